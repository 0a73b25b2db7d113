// The indirect pipeline's second test: each invocation takes one glyph of a listed chunk that is not drawn yet.
// It is tested against the depth pyramid and then pixel by pixel, and is marked as found if it may show.
#include "occlusion.glsl"
#include "indirect.glsl"

layout(local_size_x = GLYPHS_PER_GROUP) in;
uniform int u_kinds;  // the kinds of glyph in this layer, as bits
uniform int u_phase;  // which glyph of each stride is tested

void main() {
    int place = int(gl_GlobalInvocationID.x) * u_stride;
    if (uint(place / CHUNK) >= chunk_count) return;
    int index = int(chunks[place / CHUNK]) * CHUNK + (place & (CHUNK - 1)) + u_phase, slot = u_first + index;
    Glyph g = fetch_glyph(slot);
    Footprint f = glyph_footprint(g);
    f.seen = f.seen && (kind_of(slot) & u_kinds) != 0 && (visible[index >> 5] & bit_of(index)) == 0u;
    f.seen = f.seen && shows_in_tiles(f);
    ivec2 at;
    if (f.seen && shows_in_pixels(g, f, at)) atomicOr(found[index >> 5], bit_of(index));
}
