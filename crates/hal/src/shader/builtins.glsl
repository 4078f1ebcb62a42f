// What WGSL has built in and older GLSL lacks.

#if __VERSION__ >= 400 && __VERSION__ < 450 && defined(GL_ARB_derivative_control)
#extension GL_ARB_derivative_control : enable
#endif

// Rounds down, and what is negative to zero.
uvec2 texloom_whole(vec2 v) { return uvec2(max(v, 0.0)); }

// Turns a gradient into one across it that is too short to reach any texel. With none at all the
// footprint has no area, and SwiftShader then takes a single tap.
const vec2 TEXLOOM_ACROSS = vec2(-1.0, 1.0) / 262144.0;

// Coarse derivatives give a quad one level of detail, as a hardware sampler does.
#if __VERSION__ >= 450 || (__VERSION__ >= 400 && defined(GL_ARB_derivative_control))
vec2 texloom_ddx(vec2 v) { return dFdxCoarse(v); }
vec2 texloom_ddy(vec2 v) { return dFdyCoarse(v); }
#else
vec2 texloom_ddx(vec2 v) { return dFdx(v); }
vec2 texloom_ddy(vec2 v) { return dFdy(v); }
#endif

#if __VERSION__ >= 400
uint texloom_count_bits(uint n) { return uint(bitCount(n)); }
uint texloom_leading_bit(uint n) { return uint(findMSB(n)); }
vec4 texloom_unpack_unorm(uint n) { return unpackUnorm4x8(n); }
// Two numbers from 0 to 1 in one word.
uint texloom_pack_pair(vec2 v) { return packUnorm2x16(v); }
vec2 texloom_unpack_pair(uint n) { return unpackUnorm2x16(n); }
#else
// For n below 2^16. One less than a side has 16 bits.
uint texloom_count_bits(uint n) {
    n -= (n >> 1u) & 0x5555u;
    n = (n & 0x3333u) + ((n >> 2u) & 0x3333u);
    n = (n + (n >> 4u)) & 0x0f0fu;
    return (n + (n >> 8u)) & 0x1fu;
}
// For n from 1 to 2^24, which a float holds exactly.
uint texloom_leading_bit(uint n) { return (floatBitsToUint(float(n)) >> 23u) - 127u; }
vec4 texloom_unpack_unorm(uint n) { return vec4((uvec4(n) >> uvec4(0u, 8u, 16u, 24u)) & 0xffu) / 255.0; }
uint texloom_pack_pair(vec2 v) {
    uvec2 halves = uvec2(clamp(v, 0.0, 1.0) * 65535.0 + 0.5);
    return halves.x | (halves.y << 16u);
}
vec2 texloom_unpack_pair(uint n) { return vec2(uvec2(n & 0xffffu, n >> 16u)) / 65535.0; }
#endif
