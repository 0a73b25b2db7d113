// Turns a mask into a list of slots, and into the commands that draw them.
//
// Ties between glyphs fall by the order of drawing, so the slots must rise, which atomic counters would not
// ensure. Each work group therefore takes one block of the mask, lists its slots from the place where that
// block starts, and writes a command of its own. One multi-draw then runs the commands in order.
#include "indirect.glsl"

layout(local_size_x = COMPACTORS) in;
layout(r32ui, binding = 0) writeonly uniform uimage2D list;
// Five words for each command: vertices, instances, first vertex, first instance, and one that is not used.
layout(std430, binding = 3) writeonly buffer Commands { uint commands[]; };

uniform int u_words;    // how many words of the mask each invocation takes
uniform int u_corners;  // the vertices of each glyph
uniform bool u_forget;  // whether to empty the visible mask, since it is about to be marked afresh
shared int counts[COMPACTORS];

#if NEWLY_FOUND
#define MASK found
#else
#define MASK visible
#endif

void main() {
    int own = int(gl_LocalInvocationID.x), first = int(gl_GlobalInvocationID.x) * u_words, count = 0;
    for (int word = first; word < first + u_words; word++) count += bitCount(MASK[word]);
    counts[own] = count;
    memoryBarrierShared();
    barrier();

    // A prefix sum of the counts gives each invocation its place in the block's list.
    int start = int(gl_WorkGroupID.x) * COMPACTORS * u_words * 32, place = start;
    for (int other = 0; other < own; other++) place += counts[other];
    for (int word = first; word < first + u_words; word++) {
        uint bits = MASK[word];
#if NEWLY_FOUND
        visible[word] = u_forget ? 0u : visible[word] | bits;
        found[word] = 0u;
#endif
        for (; bits != 0u; bits &= bits - 1u, place++)
            imageStore(list, ivec2(place & (PAGE_WIDTH - 1), place / PAGE_WIDTH), uvec4(32 * word + findLSB(bits)));
    }
    if (own == COMPACTORS - 1) {
        uint command = 5u * gl_WorkGroupID.x;
        commands[command] = uint((place - start) * u_corners);
        commands[command + 1u] = 1u;
        commands[command + 2u] = uint(start * u_corners);
        commands[command + 3u] = 0u;
    }
#if NEWLY_FOUND
    if (gl_GlobalInvocationID.x == 0u) groups_x = chunk_count = 0u;  // for the next page or layer
#endif
}
