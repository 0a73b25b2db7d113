// Deferred shading: reads a visibility buffer's ids and depths, and lights each pixel whose glyph is in this page.
// For the solid layer it writes opaque colour. For the FRONT layer of translucent glyphs and ghosts, it also mixes
// in those that were BLENDED behind that one, and writes premultiplied colour to be laid over the solid picture.
#include "paint.glsl"

uniform usampler2D u_ids;
uniform sampler2D u_depths;
uniform ivec2 u_tap;         // eye-dome shading looks this many pixels away, in four directions
uniform float u_shadow;      // and darkens by up to this share
uniform float u_stands_for;  // in a preview that blends none, how many glyphs each one in front stands for
uniform sampler2D u_solid_depths, u_blended;
uniform float u_cutoff;

out vec4 out_color;

// Eye-dome shading (Boucheny, 2009): a pixel darkens where its neighbours are nearer than it is.
float eye_dome(ivec2 pixel, int key) {
    ivec2 across = ivec2(-u_tap.y, u_tap.x), last = ivec2(u_size) - 1;
    ivec4 around = ivec4(
        stored_key(u_depths, clamp(pixel + u_tap, ivec2(0), last)),
        stored_key(u_depths, clamp(pixel - u_tap, ivec2(0), last)),
        stored_key(u_depths, clamp(pixel + across, ivec2(0), last)),
        stored_key(u_depths, clamp(pixel - across, ivec2(0), last)));
    // Slopes are rises over the tap's length. A difference in keys is one of log2(depth), and 0.7, about ln 2,
    // makes that a share of the depth. Slopes under 0.7, as of a glyph's own surface, do not count.
#if PARALLEL
    vec4 depths = vec4(key_distance(around.x), key_distance(around.y), key_distance(around.z), key_distance(around.w));
    vec4 slopes = (key_distance(key) - depths) * (u_lens.y / length(vec2(u_tap)));
#else
    vec4 slopes = vec4(key - around) * (0.7 / KEYS_PER_OCTAVE * u_lens.y / length(vec2(u_tap)));
#endif
    vec4 cover = max(slopes - 0.7, 0.0);
    return 1.0 - u_shadow * dot(cover / (cover + 5.0), vec4(0.25));
}

// The blended glyphs' premultiplied colour, with the light given back that the cut-off of UNDER
// (engine/render/program.py) took. That is in proportion to the sum of the opacities, which follows from
// what passes if they are alike.
vec4 blended_at(ivec2 pixel, float opacity) {
    vec4 blended = TEXEL(u_blended, pixel);
    float passing = (blended.a + u_cutoff) / (1.0 + u_cutoff);
    float alike = clamp(opacity, 0.01, 0.99), lost = u_cutoff * alike * log(passing) / log(1.0 - alike);
    float cover = 1.0 - min(passing, 2.0 * blended.a);
    return vec4(blended.rgb / max(1.0 - blended.a - lost, 1e-6), 1.0) * cover;
}

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    int slot = int(TEXEL(u_ids, pixel).r) - 1;
    if (slot < u_first || slot >= u_first + u_count) discard;
    int key = stored_key(u_depths, pixel);
    Paint front = lit_paint(slot, fetch_glyph(slot), gl_FragCoord.xy, key_distance(key));
    float light = eye_dome(pixel, key);
#if FRONT
    if (key > stored_key(u_solid_depths, pixel)) discard;
#if !BLENDED
    if (!front.ghost) front.opacity = 1.0 - pow(1.0 - front.opacity, u_stands_for);
#endif
    out_color = vec4(front.color * light, 1.0) * front.opacity;
#if BLENDED
    out_color += blended_at(pixel, front.opacity) * vec4(vec3(mix(1.0, light, front.opacity)), 1.0) * (1.0 - front.opacity);
#endif
#else
    out_color = vec4(front.color * light, 1.0);
#endif
}
