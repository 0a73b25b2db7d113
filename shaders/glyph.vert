// Covers a glyph's footprint with one primitive: a point or, since drivers limit those in size, a quad. The
// fragment shader casts a ray at the glyph's true shape, so both give the same pixels. The footprint is cut to
// the view first, so a glyph stays when its centre leaves.
#include "paint.glsl"
#include "glyph_inputs.glsl"
#if BLENDING
#include "blend_inputs.glsl"
#endif

#if STREAMED
// The CPU has chosen the slots: one for each point, or for each instance of a strip of four corners.
in int in_slot;
#else
// The slots are on the GPU, and each has one vertex or six.
uniform int u_corners;
uniform bool u_listed;      // whether they are listed, or else are all of the page's in order
uniform usampler2D u_list;  // counted from the page's first slot
uniform int u_kinds;        // the kinds of glyph that this pass draws, as bits
#endif

void main() {
    pass_view();
#if STREAMED
    int slot = in_slot, corner = gl_VertexID;
    const bool quad = QUADS == 1;
#if TIMED
    bool wanted = in_window(texel_of(slot - u_first));
#else
    const bool wanted = true;
#endif
#else
    bool quad = u_corners > 1;
    int index = quad ? gl_VertexID / 6 : gl_VertexID, corner = quad_corner(gl_VertexID);
    int slot = u_first + (u_listed ? int(TEXEL(u_list, texel_of(index)).r) : index);
    bool wanted = (kind_of(slot) & u_kinds) != 0;
#endif
    Glyph g = fetch_glyph(slot);
    Footprint f = glyph_footprint(g);
    pass_glyph(slot, g);
#if BLENDING
    pass_paint(slot, g);
#endif
    float side = float(max(longest_side(f), 1));
    vec2 as_point = min(vec2(f.low), u_size - side) + 0.5 * side;  // its centre must stay in the view
    vec2 as_quad = mix(vec2(f.low), vec2(f.high + 1), vec2(corner & 1, corner >> 1));
    gl_PointSize = side;
    gl_Position = pixel_position(quad ? as_quad : as_point);
#if CONSERVATIVE_DEPTH
    // The primitive lies before the glyph's nearest point, as glyph_inputs.glsl promises, with 64 keys to spare.
    gl_Position.z = 2.0 * key_depth(max(depth_key(f.nearest) - 64, 0)) - 1.0;
#endif
    // A glyph that is not drawn goes outside the clip volume.
    if (!(wanted && f.seen)) gl_Position = vec4(2.0, 2.0, 2.0, 1.0);
}
