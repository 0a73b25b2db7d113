// Marks the glyphs of one page that own a pixel, so that the next frame draws them first.
// Each invocation takes a run of pixels along a row, most of which share their owner with the one before.
#include "view.glsl"
#include "indirect.glsl"

layout(local_size_x = 8, local_size_y = 8) in;
uniform usampler2D u_owners;
uniform ivec2 u_corner;        // of the part of the picture that holds glyphs
uniform int u_first, u_count;  // the page's first slot, and how many glyphs it holds

void main() {
    ivec2 start = u_corner + ivec2(gl_GlobalInvocationID.xy) * ivec2(RUN, 1);
    uint last = 0u;
    for (int step = 0; step < RUN; step++) {
        uint owner = CLAMPED_TEXEL(u_owners, start + ivec2(step, 0)).r;
        int index = int(owner) - 1 - u_first;
        if (owner != last && index >= 0 && index < u_count) atomicOr(visible[index >> 5], bit_of(index));
        last = owner;
    }
}
