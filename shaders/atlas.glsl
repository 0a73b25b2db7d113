// Reading an image from the atlas. It is filtered by hand, so that it looks the same wherever in the atlas it
// lies, as on a cluster's nodes.
#include "view.glsl"

uniform sampler2D u_atlas, u_depths;
uniform vec2 u_shrink;  // the depths may be those of a smaller preview
in vec2 v_texel;        // within the image
flat in vec4 v_texels;  // the image's left, top, width and height in the atlas

vec4 texel(vec2 at) { return texelFetch(u_atlas, ivec2(v_texels.xy + clamp(at, vec2(0.0), v_texels.zw - 1.0)), 0); }

vec4 between(vec2 at) {
    vec2 low = floor(at - 0.5), share = at - 0.5 - low;
    return mix(mix(texel(low), texel(low + vec2(1, 0)), share.x),
               mix(texel(low + vec2(0, 1)), texel(low + 1.0), share.x), share.y);
}

// Whether something solid at this pixel is nearer than a distance along the view.
bool hidden_at(float distance) { return stored_key(u_depths, ivec2(gl_FragCoord.xy * u_shrink)) < depth_key(distance); }
