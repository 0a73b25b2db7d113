// Filters by hand, so that a placard looks the same wherever in the atlas it lies, as on a cluster's nodes.
#include "view.glsl"

uniform sampler2D u_atlas, u_depths;
uniform vec2 u_shrink;  // the depths may be those of a smaller preview
in vec2 v_texel;
flat in vec4 v_texels;
flat in float v_hideable;
out vec4 out_color;

vec4 texel(vec2 at) { return texelFetch(u_atlas, ivec2(v_texels.xy + clamp(at, vec2(0.0), v_texels.zw - 1.0)), 0); }

vec4 between(vec2 at) {
    vec2 low = floor(at - 0.5), share = at - 0.5 - low;
    return mix(mix(texel(low), texel(low + vec2(1, 0)), share.x),
               mix(texel(low + vec2(0, 1)), texel(low + 1.0), share.x), share.y);
}

void main() {
    vec2 right = dFdx(v_texel), down = dFdy(v_texel);
    right *= 0.25 * clamp(2.0 * length(right) - 2.0, 0.0, 1.0);
    down *= 0.25 * clamp(2.0 * length(down) - 2.0, 0.0, 1.0);
    out_color = 0.25 * (between(v_texel - right - down) + between(v_texel + right - down)
                      + between(v_texel - right + down) + between(v_texel + right + down));
    int hiding = stored_key(u_depths, ivec2(gl_FragCoord.xy * u_shrink));
    if (v_hideable > 0.0 && hiding < depth_key(1.0 / gl_FragCoord.w)) discard;
}
