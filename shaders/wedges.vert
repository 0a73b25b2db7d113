// Two triangles for each disc, which stands upright and faces the eye. u_places has its centre and its radius.
// The quad reaches 1.1 radii, to leave room for a soft edge.
#include "view.glsl"

uniform sampler2D u_places, u_colors;
uniform vec4 u_origin;
out vec2 v_place;  // in radii
flat out int v_disc;
flat out vec3 v_color;

void main() {
    pass_view();
    v_disc = gl_VertexID / 6;
    int corner = quad_corner(gl_VertexID);
    ivec2 texel = ivec2(v_disc & (LIST_WIDTH - 1), v_disc / LIST_WIDTH);
    vec4 disc = texelFetch(u_places, texel, 0);
    vec3 centre = from_eye(disc.xyz + u_origin.xyz), ahead = normalize(sight_line(centre));
    vec3 right = normalize(cross(ahead, vec3(0.0, 1.0, 0.0)) + 1e-4 * u_axes[0]), up = cross(right, ahead);
    v_color = texelFetch(u_colors, texel, 0).rgb;
    v_place = vec2(corner & 1, corner >> 1) * 2.2 - 1.1;
    // It stands a radius nearer, so that edges end behind it, and is smaller to look the same.
#if PARALLEL
    gl_Position = clip_position(centre + disc.w * (v_place.x * right + v_place.y * up - ahead));
#else
    float nearer = max(1.0 - disc.w / length(centre), 0.0);
    gl_Position = clip_position(nearer * (centre + disc.w * (v_place.x * right + v_place.y * up)));
#endif
}
