// Lights each pixel once, for the glyph that owns it. For the VEIL, it also mixes in the translucent
// glyphs behind that one, and gives premultiplied colour to be laid over the solid picture.
#include "surface.glsl"

uniform usampler2D u_owners;
uniform sampler2D u_depths;
uniform int u_count;       // the page's slots
uniform ivec2 u_tap;       // eye-dome shading looks this far away, in four directions
uniform float u_shadow;    // and darkens by up to this share
uniform float u_stands_for;  // in a preview with no haze, how many glyphs each one in the veil represents
uniform sampler2D u_solid_depths, u_haze;
uniform float u_haze_toll;

out vec4 out_color;

// Eye-dome shading (Boucheny, 2009): a pixel darkens where its neighbours are nearer than it is.
float exposure(ivec2 pixel, int key) {
    ivec2 across = ivec2(-u_tap.y, u_tap.x), last = ivec2(u_size) - 1;
    ivec4 around = ivec4(
        stored_key(u_depths, clamp(pixel + u_tap, ivec2(0), last)),
        stored_key(u_depths, clamp(pixel - u_tap, ivec2(0), last)),
        stored_key(u_depths, clamp(pixel + across, ivec2(0), last)),
        stored_key(u_depths, clamp(pixel - across, ivec2(0), last)));
    // Slopes are rises over the tap's length; the gentle ones of a glyph's own surface do not count.
    vec4 slopes = vec4(key - around) * (0.7 / KEYS_PER_OCTAVE * u_lens.y / length(vec2(u_tap)));
    vec4 cover = max(slopes - 0.7, 0.0);
    return 1.0 - u_shadow * dot(cover / (cover + 5.0), vec4(0.25));
}

// The haze's premultiplied colour, with the light given back that UNDER (engine/render/gpu.py) took as toll.
// That is in proportion to the sum of the opacities, which follows from what passes if they are alike.
vec4 haze_at(ivec2 pixel, float opacity) {
    vec4 haze = TEXEL(u_haze, pixel);
    float passing = (haze.a + u_haze_toll) / (1.0 + u_haze_toll);
    float alike = clamp(opacity, 0.01, 0.99), lost = u_haze_toll * alike * log(passing) / log(1.0 - alike);
    float cover = 1.0 - min(passing, 2.0 * haze.a);
    return vec4(haze.rgb / max(1.0 - haze.a - lost, 1e-6), 1.0) * cover;
}

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    int slot = int(TEXEL(u_owners, pixel).r & 0x7FFFFFFFu) - 1;
    if (slot < u_first || slot >= u_first + u_count) discard;
    int key = stored_key(u_depths, pixel);
    Surface front = surface_at(slot, fetch_glyph(slot), ray_through(gl_FragCoord.xy), key_distance(key));
    float light = exposure(pixel, key);
#if VEIL
    if (key > stored_key(u_solid_depths, pixel)) discard;
#if !HAZE
    if (!front.ghost) front.opacity = 1.0 - pow(1.0 - front.opacity, u_stands_for);
#endif
    out_color = vec4(front.color * light, 1.0) * front.opacity;
#if HAZE
    out_color += haze_at(pixel, front.opacity) * vec4(vec3(mix(1.0, light, front.opacity)), 1.0) * (1.0 - front.opacity);
#endif
#else
    out_color = vec4(front.color * light, 1.0);
#endif
}
