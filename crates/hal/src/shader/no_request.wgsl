
// This backend has no feedback; the engine makes its requests on the CPU.
fn texloom_request_grad(id: u32, ddx: vec2<f32>, ddy: vec2<f32>, position: vec4<f32>) {}
fn texloom_request_at(id: u32, uv: vec2<f32>, ddx: vec2<f32>, ddy: vec2<f32>, position: vec4<f32>) {}
fn texloom_request(id: u32, uv: vec2<f32>, position: vec4<f32>) {}
fn texloom_prefetch(id: u32, uv: vec2<f32>, position: vec4<f32>, scale: f32) {}
