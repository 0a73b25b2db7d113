// A premultiplied image that stands in the world. Where it is shrunk, four samples are averaged.
#include "atlas.glsl"

flat in float v_hideable;
out vec4 out_color;

void main() {
    vec2 right = dFdx(v_texel), down = dFdy(v_texel);
    right *= 0.25 * clamp(2.0 * length(right) - 2.0, 0.0, 1.0);
    down *= 0.25 * clamp(2.0 * length(down) - 2.0, 0.0, 1.0);
    out_color = 0.25 * (between(v_texel - right - down) + between(v_texel + right - down)
                      + between(v_texel - right + down) + between(v_texel + right + down));
    if (v_hideable > 0.0 && hidden_at(1.0 / gl_FragCoord.w)) discard;
}
