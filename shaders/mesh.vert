// A surface's vertex, for triangles, lines or points: primitives of 3, 2 or 1 CORNERS.
#include "view.glsl"

in vec3 in_place;
in vec3 in_normal;
in vec4 in_color;
in vec2 in_sizes;  // the distance to the clipping plane, and the length of the edges
out vec3 v_normal;
out vec3 v_ray;
out float v_clearance;
flat out vec4 v_color;

void main() {
    hand_on_view();
    v_ray = in_place - u_eye;
    v_normal = in_normal;
    v_color = in_color;
    v_clearance = in_sizes.x;
    gl_Position = clip_position(v_ray);
#if CORNERS == 1
    gl_PointSize = clamp(0.36 * in_sizes.y * u_lens.y / gl_Position.w, 1.5, 48.0);
#endif
}
