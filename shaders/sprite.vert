// A turned rectangle, placed in pixels.
#include "view.glsl"

uniform vec2 u_frame;
uniform vec4 u_place;  // centre and size
uniform float u_angle;
out vec2 v_uv;

void main() {
    hand_on_view();
    v_uv = vec2(gl_VertexID & 1, gl_VertexID >> 1);
    float c = cos(u_angle), s = sin(u_angle);
    vec2 pixel = u_place.xy + mat2(c, s, -s, c) * ((v_uv - 0.5) * u_place.zw);
    gl_Position = vec4(2.0 * pixel / u_frame - 1.0, 0.0, 1.0);
}
