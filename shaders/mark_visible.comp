// Reads a visibility buffer's ids, and sets the bits of one page's glyphs that show, so that the next frame draws
// them first. Each invocation takes a RUN of pixels along a row, most of which have the id of the one before.
#include "view.glsl"
#include "indirect.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
uniform usampler2D u_ids;
uniform ivec2 u_corner;        // of the part of the picture that holds glyphs
uniform int u_first, u_count;  // the page's first slot, and how many glyphs it holds

// A glyph's bit, and those of two more of the 32 in its word, which lie close by. The next move opens pinholes
// between the glyphs that show, and each would let all that lies behind it pass the tests. These two plug most
// of them, and save more draws than they cost.
uint with_neighbours(int index) { return bit_of(index) | bit_of(index + 11) | bit_of(index + 21); }

void main() {
    ivec2 start = u_corner + ivec2(gl_GlobalInvocationID.xy) * ivec2(RUN, 1);
    uint last = 0u;
    for (int step = 0; step < RUN; step++) {
        uint id = CLAMPED_TEXEL(u_ids, start + ivec2(step, 0)).r;
        int index = int(id) - 1 - u_first;
        if (id != last && index >= 0 && index < u_count) atomicOr(visible[index >> 5], with_neighbours(index));
        last = id;
    }
}
