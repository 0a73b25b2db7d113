// A premultiplied image that nearer glyphs hide. The depths may be those of a smaller preview.
#include "view.glsl"

uniform vec2 u_frame;
uniform sampler2D u_image, u_depths;
uniform float u_distance;
in vec2 v_uv;
out vec4 out_color;

void main() {
    out_color = texture(u_image, v_uv);
    if (stored_key(u_depths, ivec2(gl_FragCoord.xy * u_size / u_frame)) < depth_key(u_distance)) discard;
}
