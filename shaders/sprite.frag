// A premultiplied image on the picture, which nearer glyphs hide. One that is as fine as the picture stays crisp.
#include "atlas.glsl"

flat in vec2 v_manner;
out vec4 out_color;

void main() {
    out_color = v_manner.y > 0.0 ? between(v_texel) : texel(floor(v_texel));
    if (hidden_at(v_manner.x)) discard;
}
