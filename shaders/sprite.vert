// An instanced rectangle, placed in pixels and perhaps turned, that shows a part of the atlas.
#include "view.glsl"

in vec4 in_place;     // centre and size, in pixels
in vec2 in_pose;      // radians clockwise, and the distance along the view from which glyphs hide it
in vec4 in_texels;    // left, top, width and height
out vec2 v_texel;
flat out vec4 v_texels;
flat out vec2 v_depth_and_filter;  // that distance, and 1 if the image is finer than the picture

void main() {
    pass_view();
    vec2 corner = vec2(gl_VertexID & 1, gl_VertexID >> 1);
    float c = cos(in_pose.x), s = sin(in_pose.x);
    v_texel = corner * in_texels.zw;
    v_texels = in_texels;
    v_depth_and_filter = vec2(in_pose.y, in_texels.zw != in_place.zw);
    gl_Position = pixel_position(in_place.xy + mat2(c, s, -s, c) * ((corner - 0.5) * in_place.zw));
}
