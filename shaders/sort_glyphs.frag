// The first pass of sorting translucent glyphs: each fragment gives one slot, counted from the page's first, and
// its rank, which is lowest for the nearest. merge.frag does the other passes.
#include "glyph.glsl"

uniform int u_stride;  // a preview blends only one glyph in so many
out uvec2 out_item;

void main() {
    int index = min((int(gl_FragCoord.y) * PAGE_WIDTH + int(gl_FragCoord.x)) * u_stride, u_count - 1);
    out_item = uvec2(index, rank_of(u_first + index));
}
