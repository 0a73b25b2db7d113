// Copies what a pick finds at each pixel from the visibility buffers: the solid layer's id, and the FRONT layer's
// if nothing solid hides it.
#include "view.glsl"

uniform usampler2D u_ids, u_front_ids;
uniform sampler2D u_depths, u_front_depths;
out uvec2 out_ids;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    out_ids = uvec2(TEXEL(u_ids, pixel).r, 0u);
#if FRONT
    if (stored_key(u_front_depths, pixel) <= stored_key(u_depths, pixel)) out_ids.y = TEXEL(u_front_ids, pixel).r;
#endif
}
