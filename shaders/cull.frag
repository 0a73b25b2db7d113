// The readback pipeline's culling: each fragment runs one TEST on one chunk or glyph of u_list, and writes an
// integer for the CPU to read (engine/render/pipelines/readback/culler.py).
// An answer is 0 if the item cannot be seen, and otherwise the longest side of its footprint in pixels, except
// that:
// - PIXELS gives 16 bits for the tile in which the glyph shows, above 15 for its depth.
// - PROBE adds ON_BACKGROUND if nothing is drawn at that pixel.
// - A RANKED answer has, above its SIDE_BITS, the rank by which a glyph is blended, or the earliest that a chunk
//   may hold.
#include "occlusion.glsl"

#define CHUNKS 0        // a chunk's box against the depth pyramid
#define FRUSTUM 1       // a glyph against the view alone
#define TILES 2         // a glyph's footprint against the depth pyramid
#define CHUNK_GLYPHS 3  // the same for all of a chunk's glyphs, along a row of fragments
#define PIXELS 4        // a glyph's true shape against each pixel
#define PROBE 5         // a glyph's centre against one pixel: a guess, for previews

uniform isampler2D u_list;
out int out_answer;

void main() {
    ivec2 place = ivec2(gl_FragCoord.xy);
#if TEST == CHUNK_GLYPHS
    int item = CHUNK * TEXEL(u_list, ivec2(place.y & (CHUNK - 1), place.y / CHUNK)).r + place.x;
#else
    int item = TEXEL(u_list, place).r;
#endif
#if TEST == CHUNKS
    vec3 centre, extent;
    float radius;
    chunk_box(item - u_first / CHUNK, centre, extent);
    Footprint f = chunk_footprint(centre, extent, radius);
    int answer = longest_side(f);
#if SWINGS || QUARTETS || TIMED  // such a chunk is wide, but no more work for that
    answer = min(answer, 1 + int(min(8.0 * radius * u_lens.y / divisor(max(dot(centre - u_eye, u_axes[2]), 0.5)), 1e4)));
#endif
    bool shows = shows_in_tiles(f);
    // The box's nearest point, brought a little nearer so that rounding cannot rank a glyph before its chunk.
#if PARALLEL
    vec3 back = normalize(u_head);
    float depth = dot(u_head - centre, back) - dot(extent, abs(back)) - (u_plot ? LIFT + LIFT_REACH : 0.0);
    int rank = rank_at(vec3(0.0, 0.0, max(0.9999 * depth - 1e-4, 0.0)));
#else
    int rank = rank_at(0.9999 * max(abs(centre - u_head) - extent, 0.0));
#endif
#else
    Glyph g = fetch_glyph(item);
    Footprint f = glyph_footprint(g);
#if TIMED
    f.seen = f.seen && in_window(texel_of(item - u_first));
#endif
    int answer = longest_side(f), rank = rank_of(item);
#if TEST == FRUSTUM
    bool shows = true;
#elif TEST == TILES || TEST == CHUNK_GLYPHS
    bool shows = shows_in_tiles(f);
#elif TEST == PIXELS
    ivec2 at;
    bool shows = shows_in_pixels(g, f, at);
    answer = ((at.x >> 2) & 255 | ((at.y >> 2) & 255) << 8) << 15 | max(depth_key(f.nearest) >> 7, 1);
#else
    float level = max(dot(g.centre, u_axes[2]), NEAR);
    int stored = stored_key(u_depths, clamp((f.low + f.high) >> 1, ivec2(0), ivec2(u_size) - 1));
    bool shows = level > g.radius && depth_key(level) < stored;
    answer += stored == FAR_KEY ? ON_BACKGROUND : 0;
#endif
#endif
#if RANKED
    answer = min(answer, (1 << SIDE_BITS) - 1) | rank << SIDE_BITS;
#endif
    out_answer = f.seen && shows ? answer : 0;
}
