// Covers a glyph's footprint: with one point if it is small, and with an instanced quad if it is LARGE.
// The footprint is cut to the view first, so a glyph stays when its centre leaves.
#include "surface.glsl"
#include "glyph_inputs.glsl"
#ifdef HAZE
#include "haze.glsl"
#endif

in int in_slot;

void main() {
    hand_on_view();
    Glyph g = fetch_glyph(in_slot);
    Footprint f = glyph_footprint(g);
    hand_on_glyph(in_slot, g);
#ifdef HAZE
    hand_on_paint(in_slot, g);
#endif
#if LARGE
    vec2 corner = vec2(gl_VertexID & 1, gl_VertexID >> 1);
    gl_Position = pixel_position(mix(vec2(f.low), vec2(f.high + 1), corner));
#else
    float side = float(max(longest_side(f), 1));
    gl_PointSize = side;
    gl_Position = pixel_position(min(vec2(f.low), u_size - side) + 0.5 * side);
#endif
#if TIMED
    f.seen = f.seen && in_window(texel_of(in_slot - u_first));
#endif
    if (!f.seen) gl_Position = vec4(2.0, 2.0, 2.0, 1.0);
}
