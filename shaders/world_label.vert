// An instanced rectangle in the world, given by its centre and its two sides, that shows a part of the atlas.
#include "view.glsl"

in vec3 in_centre;
in vec3 in_across;
in vec3 in_down;
in vec4 in_texels;  // left, top, width and height
in float in_hideable;
out vec2 v_texel;
flat out vec4 v_texels;
flat out float v_hideable;

void main() {
    pass_view();
    vec2 corner = vec2(gl_VertexID & 1, gl_VertexID >> 1);
    v_texel = corner * in_texels.zw;
    v_texels = in_texels;
    v_hideable = in_hideable;
    gl_Position = clip_position(from_eye(in_centre) + (corner.x - 0.5) * in_across + (corner.y - 0.5) * in_down);
}
