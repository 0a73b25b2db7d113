// The indirect pipeline's first test: each invocation tests one chunk's box against the view and the depth
// pyramid. Those that may show are listed, in any order, for cull_glyphs.comp.
#include "occlusion.glsl"
#include "indirect.glsl"

layout(local_size_x = 64) in;
uniform usampler2D u_spans;  // the first and last step of time in each chunk

void main() {
    int chunk = int(gl_GlobalInvocationID.x);
    if (chunk * CHUNK >= u_count) return;
    vec3 centre, extent;
    float radius;
    bool live = chunk_box(chunk, centre, extent);
#if TIMED
    uvec2 span = TEXEL(u_spans, texel_of(chunk)).rg;
    live = live && window_holds(span.x, span.y);
#endif
    Footprint f = chunk_footprint(centre, extent, radius);
    f.seen = f.seen && live;
    if (f.seen && shows_in_tiles(f)) {
        uint place = atomicAdd(chunk_count, 1u), first = place * uint(CHUNK / u_stride);
        chunks[place] = uint(chunk);
        // The chunk whose glyphs start a new work group of cull_glyphs.comp adds that group to its dispatch.
        if (first % GLYPHS_PER_GROUP == 0u) atomicAdd(groups_x, 1u);
    }
}
