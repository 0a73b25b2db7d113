// A surface's vertex, for triangles, lines or points: primitives of 3, 2 or 1 CORNERS.
// An index buffer names the vertex, unless the primitives were SORTED on the GPU and are listed in a texture.
#include "view.glsl"

uniform sampler2D u_places;   // in the world, with the signed distance to the clipping plane
uniform sampler2D u_normals;  // in the world, with the length of the edges, negated if the surface is foremost
uniform sampler2D u_colors;
uniform isampler2D u_primitives;
uniform usampler2D u_list;
out vec3 v_normal;
out vec3 v_ray;
out float v_clearance;
flat out vec4 v_color;
flat out int v_foremost;
invariant gl_Position;

ivec2 texel_of(int index) { return ivec2(index & (PAGE_WIDTH - 1), index / PAGE_WIDTH); }

void main() {
    pass_view();
#if SORTED
    int primitive = int(TEXEL(u_list, texel_of(gl_VertexID / CORNERS)).r);
    ivec2 texel = texel_of(TEXEL(u_primitives, texel_of(primitive))[gl_VertexID % CORNERS]);
#else
    ivec2 texel = texel_of(gl_VertexID);
#endif
    vec4 place = TEXEL(u_places, texel), normal = TEXEL(u_normals, texel);
    vec3 point = from_eye(place.xyz);
    v_ray = sight_line(point);
    v_normal = normal.xyz;
    v_color = TEXEL(u_colors, texel);
    v_clearance = place.w;
    v_foremost = int(normal.w < 0.0);
    gl_Position = clip_position(point);
#if CORNERS == 1
    gl_PointSize = clamp(0.36 * abs(normal.w) * u_lens.y / gl_Position.w, 1.5, 48.0);
#endif
}
