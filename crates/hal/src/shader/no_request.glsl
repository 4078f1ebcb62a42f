// This backend has no feedback; the engine makes its requests on the CPU.
void texloom_request_grad(uint id, vec2 ddx, vec2 ddy, vec4 position) {}
void texloom_request_at(uint id, vec2 uv, vec2 ddx, vec2 ddy, vec4 position) {}
void texloom_request(uint id, vec2 uv, vec4 position) {}
void texloom_prefetch(uint id, vec2 uv, vec4 position, float scale) {}
