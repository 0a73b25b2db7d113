// Copies the visibility buffer's owners and depth keys, for visibility.frag to settle ties against.
#include "view.glsl"

uniform usampler2D u_owners;
uniform sampler2D u_depths;
out uvec2 out_earlier;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    out_earlier = uvec2(texelFetch(u_owners, pixel, 0).r, stored_key(u_depths, pixel));
}
