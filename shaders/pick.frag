// What a pick finds at each pixel: the owner in the solid layer, and that in the FRONT layer if it shows.
#include "view.glsl"

uniform usampler2D u_owners, u_front_owners;
uniform sampler2D u_depths, u_front_depths;
out uvec2 out_owners;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    out_owners = uvec2(TEXEL(u_owners, pixel).r, 0u);
#if FRONT
    if (stored_key(u_front_depths, pixel) <= stored_key(u_depths, pixel)) out_owners.y = TEXEL(u_front_owners, pixel).r;
#endif
}
