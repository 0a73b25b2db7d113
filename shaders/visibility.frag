// Fills a visibility buffer: casts a ray at the glyph, and writes its id and its depth where the ray meets it. A
// glyph that holds the eye is not drawn.
// Of two glyphs at one depth, the higher slot wins. Within a draw the depth test sees to that, since slots rise. A
// later draw settles its TIES against a copy of what the earlier ones left.
#include "glyph.glsl"
#include "glyph_inputs.glsl"

uniform usampler2D u_earlier_ids;
uniform sampler2D u_earlier_depths;

out uint out_id;

void main() {
    vec3 point;
    float z = entry_here(point);
    int key = depth_key(z);
    bool lost = z < NEAR || z > MISS_DEPTH;
#if TIES
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    lost = lost || stored_key(u_earlier_depths, pixel) == key && TEXEL(u_earlier_ids, pixel).r > this_id();
#endif
    if (lost) discard;
    gl_FragDepth = key_depth(key);
    out_id = this_id();
}
