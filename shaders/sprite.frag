// A premultiplied image on the picture, which nearer glyphs hide. One that is as fine as the picture stays crisp.
#include "atlas.glsl"

flat in vec2 v_depth_and_filter;
out vec4 out_color;

void main() {
    out_color = v_depth_and_filter.y > 0.0 ? bilinear(v_texel) : texel(floor(v_texel));
    if (hidden_at(v_depth_and_filter.x)) discard;
}
