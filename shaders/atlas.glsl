// Reading an image from the atlas of engine/render/atlas.py, for sprites and world labels. It is filtered by hand,
// so that it looks the same wherever in the atlas it lies, as it must on a cluster's nodes.
#include "view.glsl"

uniform sampler2D u_atlas, u_depths;
uniform vec2 u_depth_scale;  // from the picture's pixels to those of u_depths, which may be a smaller preview's
in vec2 v_texel;             // within the image
flat in vec4 v_texels;       // the image's left, top, width and height in the atlas

// The image's texel at a place, which is held within the image so that no neighbour bleeds in.
vec4 texel(vec2 at) { return texelFetch(u_atlas, ivec2(v_texels.xy + clamp(at, vec2(0.0), v_texels.zw - 1.0)), 0); }

vec4 bilinear(vec2 at) {
    vec2 low = floor(at - 0.5), share = at - 0.5 - low;
    return mix(mix(texel(low), texel(low + vec2(1, 0)), share.x),
               mix(texel(low + vec2(0, 1)), texel(low + 1.0), share.x), share.y);
}

// Whether something solid at this pixel is nearer than a distance along the view.
bool hidden_at(float distance) { return stored_key(u_depths, ivec2(gl_FragCoord.xy * u_depth_scale)) < depth_key(distance); }
