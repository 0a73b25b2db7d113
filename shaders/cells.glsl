// Finding the entry that a place in a board's cell shows. engine/marks/cells.py has the layout.
// A cell is (columns, rows, first entry, entries). With RUNS an entry has a run of pixels along the curve, and
// u_ends says where each run ends. Otherwise each entry has one pixel.
#include "view.glsl"
#include "curves.glsl"

uniform sampler2D u_values;
uniform isampler2D u_ends;
uniform vec3 u_scale;  // from a value to the palette; or with TRANSFER, also the power and the intercept

ivec2 texel_of(int index) { return ivec2(index & (LIST_WIDTH - 1), index / LIST_WIDTH); }

// The entry that a pixel of a cell shows: its number, or -1 beyond the last; the pixel's place among the
// entry's pixels; and how many those are.
ivec3 entry_at(ivec2 pixel, ivec4 cell) {
    int index = curve_index(pixel, cell.xy);
#if RUNS
    int low = cell.z, count = cell.w, start = 0, end = -1;
    while (count > 0) {
        int skipped = count >> 1, there = texelFetch(u_ends, texel_of(low + skipped), 0).r;
        if (there <= index) { start = there; low += skipped + 1; count -= skipped + 1; }
        else { end = there; count = skipped; }
    }
    return ivec3(end < 0 ? -1 : low, index - start, end - start);
#else
    return ivec3(cell.z + index, 0, 1);
#endif
}

// The pixel of a cell's grid at a place, which is given as shares of its width and height from the top left.
ivec2 pixel_at(vec2 place, ivec2 grid) { return clamp(ivec2(vec2(place.x, 1.0 - place.y) * vec2(grid)), ivec2(0), grid - 1); }

// The transfer function: a count's grey or height, which is the intercept at the cell's greatest count.
float transferred(float count, float greatest) { return count > 0.0 ? u_scale.z * pow(count / greatest, u_scale.y) : 0.0; }
