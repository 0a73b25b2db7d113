// Copies what blending needs of one page's glyphs, as their animation now has them, to their texels of a page that
// gathers several. Each fragment is one slot. engine/render/translucent.py gives the reason, and glyph.glsl reads
// the three outputs.
#include "paint.glsl"

uniform int u_gathered_first;  // the gathered page's first slot

layout(location = 0) out vec4 out_place;
layout(location = 1) out vec4 out_form;
layout(location = 2) out vec4 out_paint;

void main() {
    int slot = u_gathered_first + int(gl_FragCoord.y) * PAGE_WIDTH + int(gl_FragCoord.x);
    if (slot < u_first || slot >= u_first + (u_count + CHUNK - 1) / CHUNK * CHUNK) discard;
    Glyph g = Glyph(vec3(0.0), 0.0, form_of(slot));
    Paint paint = paint_of(slot);
    out_place = place_of(slot);
    float shape = float(shape_of(g)) + fract(g.form.z);  // with the half that says that it lies level
    out_form = vec4(g.form.xy, shape, kind_of(slot) == TRANSLUCENT ? pattern_of(slot) : -1.0);
    out_paint = vec4(paint.color, paint.direct ? -paint.opacity : paint.opacity);  // the sign carries the flag
}
