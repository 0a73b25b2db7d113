// A world label's premultiplied colour. Where the image is shrunk, four bilinear samples across the pixel are
// averaged. Solid marks hide a label that is hideable.
#include "atlas.glsl"

flat in float v_hideable;
out vec4 out_color;

void main() {
    vec2 right = dFdx(v_texel), down = dFdy(v_texel);
    right *= 0.25 * clamp(2.0 * length(right) - 2.0, 0.0, 1.0);
    down *= 0.25 * clamp(2.0 * length(down) - 2.0, 0.0, 1.0);
    out_color = 0.25 * (bilinear(v_texel - right - down) + bilinear(v_texel + right - down)
                      + bilinear(v_texel - right + down) + bilinear(v_texel + right + down));
    if (v_hideable > 0.0 && hidden_at(FRAGMENT_DEPTH)) discard;
}
