// The buffers of the indirect pipeline, which engine/render/pipelines/indirect.py binds.
// The masks have a bit for each slot of one page.

// The glyphs that showed in this view last time, some neighbours of theirs, and those drawn since.
layout(std430, binding = 0) buffer Visible { uint visible[]; };
// The glyphs that have just passed the tests. It is all 0 between uses.
layout(std430, binding = 1) buffer Found { uint found[]; };
// The arguments with which cull_glyphs.comp is dispatched, and then the chunks that it opens.
layout(std430, binding = 2) buffer Chunks { uint groups_x, groups_y, groups_z, chunk_count; uint chunks[]; };

uniform int u_stride;  // a preview tests only one glyph in so many: a power of 2, up to CHUNK

uint bit_of(int index) { return 1u << (index & 31); }
