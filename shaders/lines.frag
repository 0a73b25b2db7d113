// A line's premultiplied colour, with soft edges if it is smooth.
#include "view.glsl"

uniform bool u_smooth;
flat in vec4 v_color;
flat in float v_half_width;
in float v_across;
in float v_nearness;
out vec4 out_color;

void main() {
    float cover = clamp(v_half_width + 0.5 - abs(v_across), 0.0, 1.0);
    gl_FragDepth = key_depth(depth_key(linear_depth(v_nearness)));
    out_color = vec4(v_color.rgb, 1.0) * v_color.a * (u_smooth ? cover : step(0.5, cover));
}
