// Tests one listed chunk or glyph in each fragment. The answer is 0 if it cannot be seen, and otherwise
// the longest side of its footprint. All tests but PROBE err only on the side of keeping.
#include "glyph.glsl"

#define CHUNKS 0   // a chunk's box against the tiles
#define FRUSTUM 1  // a glyph against the view alone
#define TILES 2    // a glyph's footprint against the tiles
#define PIXELS 3   // a glyph's true shape against each pixel
#define PROBE 4    // a glyph's centre against one pixel: a guess, for previews

uniform isampler2D u_list;
uniform sampler2D u_depths, u_tiles, u_centres, u_extents;
out int out_side;

// Past these, a test would cost too much of what it might save.
const int MOST_TILES = 4096, MOST_PIXELS = 1024;

// A body that holds any of the page's glyphs at half size 1.
#if SHAPES == 1 << SPHERE
const vec4 WIDEST_BODY = vec4(0.0, 0.0, 0.0, 1.0);
#elif TURNED || USES(TETRAHEDRON) || USES(OCTAHEDRON)
const vec4 WIDEST_BODY = vec4(vec3(TETRAHEDRON_REACH), 0.0);
#else
const vec4 WIDEST_BODY = vec4(1.0, 1.0, 1.0, 0.0);
#endif

// Whether anything stored in the footprint's tiles is as deep as its nearest point.
bool shows_in_tiles(Footprint f) {
    ivec2 low = f.low >> 2, high = f.high >> 2, at = low;
    int key = depth_key(f.nearest * 0.99999);
    bool shows = (high.x - low.x + 1) * (high.y - low.y + 1) > MOST_TILES;
    while (f.seen && !shows && at.y <= high.y) {
        shows = stored_key(u_tiles, at) >= key;
        at = at.x < high.x ? ivec2(at.x + 1, at.y) : ivec2(low.x, at.y + 1);
    }
    return shows;
}

// Whether the glyph wins or ties at any pixel. It is swollen a little, to outweigh rounding.
bool shows_in_pixels(Glyph g, Footprint f) {
    g.radius = g.radius * 1.002 + 4e-6 * length(g.centre);
    ivec2 at = f.low;
    bool shows = (f.high.x - f.low.x + 1) * (f.high.y - f.low.y + 1) > MOST_PIXELS || f.nearest < 2.0 * NEAR;
    while (f.seen && !shows && at.y <= f.high.y) {
        float z = glyph_entry(g, ray_through(vec2(at) + 0.5));
        shows = z < MISS_DEPTH && depth_key(max(z, NEAR)) <= stored_key(u_depths, at);
        at = at.x < f.high.x ? ivec2(at.x + 1, at.y) : ivec2(f.low.x, at.y + 1);
    }
    return shows;
}

void main() {
    int item = texelFetch(u_list, ivec2(gl_FragCoord.xy), 0).r;
    int flags = 0;
#if TEST == CHUNKS
    ivec2 texel = texel_of(item - u_first / CHUNK);
    vec3 centre = texelFetch(u_centres, texel, 0).xyz - u_eye;
    vec4 extent = texelFetch(u_extents, texel, 0);
    float deepest = dot(centre, u_axes[2]) + dot(extent.xyz, abs(u_axes[2]));
    float radius = shown_radius(extent.w, deepest) + 4e-6 * length(centre);
    Footprint f = footprint(centre, vec4(extent.xyz, 0.0) + radius * WIDEST_BODY);
    bool shows = shows_in_tiles(f);
#else
    Glyph g = fetch_glyph(item);
    Footprint f = glyph_footprint(g);
#if TEST == FRUSTUM
    bool shows = true;
#elif TEST == TILES
    bool shows = shows_in_tiles(f);
#elif TEST == PIXELS
    bool shows = shows_in_pixels(g, f);
#else
    int stored = stored_key(u_depths, clamp((f.low + f.high) >> 1, ivec2(0), ivec2(u_size) - 1));
    bool shows = depth_key(max(dot(g.centre, u_axes[2]), NEAR)) < stored;
    flags = stored == FAR_KEY ? ON_BACKGROUND : 0;
#endif
#endif
    out_side = f.seen && shows ? longest_side(f) | flags : 0;
}
