// Tests one listed chunk or glyph in each fragment. The answer is 0 if it cannot be seen, and otherwise
// the longest side of its footprint; but PIXELS gives 16 bits for the tile in which the glyph shows, and
// 15 for its depth. A RANKED answer has a depth above its SIDE_BITS: of a glyph's centre, or a chunk's front.
// All tests but PROBE err only on the side of keeping.
#include "glyph.glsl"

#define CHUNKS 0   // a chunk's box against the tiles
#define FRUSTUM 1  // a glyph against the view alone
#define TILES 2    // a glyph's footprint against the tiles
#define MEMBERS 3  // the same for all of a chunk's glyphs, along a row of fragments
#define PIXELS 4   // a glyph's true shape against each pixel
#define PROBE 5    // a glyph's centre against one pixel: a guess, for previews

uniform isampler2D u_list;
uniform sampler2D u_depths, u_squares, u_centres, u_extents;
uniform vec3 u_reach;  // how far glyphs may have moved from their places at rest
out int out_answer;

// Past these, a test would cost too much of what it might save.
const int MOST_SQUARES = 1024, MOST_PIXELS = 1024;

// A body that holds any of the page's glyphs at half size 1.
#if SHAPES == 1 << SPHERE
const vec4 WIDEST_BODY = vec4(0.0, 0.0, 0.0, 1.0);
#elif TURNED || USES(TETRAHEDRON) || USES(OCTAHEDRON)
const vec4 WIDEST_BODY = vec4(vec3(TETRAHEDRON_REACH), 0.0);
#else
const vec4 WIDEST_BODY = vec4(1.0, 1.0, 1.0, 0.0);
#endif

// Whether anything stored in the footprint's tiles is as deep as its nearest point. The footprint is
// covered by the largest squares of tiles that fit in it, so most need only one or two.
bool shows_in_tiles(Footprint f) {
    ivec2 low = f.low >> 2, span = (f.high >> 2) - low + 1, at = low;
    int side = min(min(span.x, span.y), 4);
    ivec2 last = low + span - side;
    vec4 chosen = vec4(equal(ivec4(side), ivec4(1, 2, 3, 4)));
    float depth = key_depth(depth_key(f.nearest) - 2);
    bool shows = span.x * span.y > MOST_SQUARES * side * side, more = f.seen && !shows;
    while (more) {
        shows = dot(TEXEL(u_squares, at), chosen) >= depth;
        more = !shows && at != last;
        at = min(at.x < last.x ? ivec2(at.x + side, at.y) : ivec2(low.x, at.y + side), last);
    }
    return shows;
}

// Whether the glyph wins or ties at any pixel. To keep the loop short, the rays across the footprint are
// taken as parallel, and the glyph is swollen by more than that and rounding can amount to.
bool shows_in_pixels(Glyph g, Footprint f, out ivec2 at) {
    vec2 span = vec2(f.high - f.low);
    float level = dot(g.centre, u_axes[2]);
    float radius = g.radius * (1.001 + 2.5 * length(span / u_lens.xy)) + 4e-6 * length(g.centre);
    float scale = 1.0 / radius;
    vec3 d = to_glyph(g, ray_through(vec2(f.low) + 0.5 + 0.5 * span));
    // Columns: how the ray's start moves with each pixel across and down, and where it is at the first.
    mat3 start = mat3(to_glyph(g, level * u_rays[0]), to_glyph(g, level * u_rays[1]),
                      to_glyph(g, level * ray_through(vec2(f.low) + 0.5) - g.centre)) * scale;
#if SHAPES == 1 << SPHERE
    float speed = length(d);  // turn the space so that rays run along z
    vec3 along = d / speed, across = normalize(cross(along, u_axes[1]));
    start = transpose(mat3(across, cross(along, across), along)) * start;
#elif SHAPES == 1 << CUBE
    vec3 pace = 1.0 / never_zero(d.xyzz).xyz, reach = abs(pace);
    start = mat3(start[0] * -pace, start[1] * -pace, start[2] * -pace);
#endif
    at = f.low;
    bool shows = (span.x + 1.0) * (span.y + 1.0) > float(MOST_PIXELS) || f.nearest < 20.0 * g.radius;
    while (f.seen && !shows && at.y <= f.high.y) {
        vec3 o = start * vec3(at - f.low, 1.0);
        float stored = (key_distance(stored_key(u_depths, at) + 1) - level) * scale;
#if SHAPES == 1 << SPHERE
        o.z = min(o.z + stored * speed, 0.0);
        shows = dot(o, o) <= 1.0;
#elif SHAPES == 1 << CUBE
        vec3 entry = o - reach, exit = o + reach;
        shows = max(max(entry.x, entry.y), entry.z) <= min(min(exit.x, exit.y), min(exit.z, stored));
#else
        shows = shape_entry(shape_of(g), o, d) <= min(stored, 0.1 * MISS);
#endif
        at = at.x < f.high.x ? ivec2(at.x + 1, at.y) : ivec2(f.low.x, at.y + 1);
    }
    return shows;
}

void main() {
    ivec2 place = ivec2(gl_FragCoord.xy);
#if TEST == MEMBERS
    int item = CHUNK * TEXEL(u_list, ivec2(place.y & (CHUNK - 1), place.y / CHUNK)).r + place.x;
#else
    int item = TEXEL(u_list, place).r;
#endif
#if TEST == CHUNKS
    ivec2 texel = texel_of(item - u_first / CHUNK);
    vec3 centre = TEXEL(u_centres, texel).xyz - u_eye;
    vec4 extent = TEXEL(u_extents, texel);
#if SWINGS || QUARTETS
    extent.xyz += u_reach;
#endif
    float deepest = dot(centre, u_axes[2]) + dot(extent.xyz, abs(u_axes[2]));
    float radius = shown_radius(extent.w, deepest) + 4e-6 * length(centre);
    Footprint f = footprint(centre, vec4(extent.xyz, 0.0) + radius * WIDEST_BODY);
    int answer = longest_side(f);
#if SWINGS || QUARTETS || TIMED  // such a chunk is wide, but no more work for that
    answer = min(answer, 1 + int(min(8.0 * radius * u_lens.y / max(dot(centre, u_axes[2]), 0.5), 1e4)));
#endif
    bool shows = shows_in_tiles(f);
    float level = f.nearest;
#else
    Glyph g = fetch_glyph(item);
    PRECISE float level = max(dot(g.centre, u_axes[2]), NEAR);
    Footprint f = glyph_footprint(g);
#if TIMED
    f.seen = f.seen && in_window(texel_of(item - u_first));
#endif
    int answer = longest_side(f);
#if TEST == FRUSTUM
    bool shows = true;
#elif TEST == TILES || TEST == MEMBERS
    bool shows = shows_in_tiles(f);
#elif TEST == PIXELS
    ivec2 at;
    bool shows = shows_in_pixels(g, f, at);
    answer = ((at.x >> 2) & 255 | ((at.y >> 2) & 255) << 8) << 15 | max(depth_key(f.nearest) >> 7, 1);
#else
    int stored = stored_key(u_depths, clamp((f.low + f.high) >> 1, ivec2(0), ivec2(u_size) - 1));
    bool shows = level > g.radius && depth_key(level) < stored;
    answer += stored == FAR_KEY ? ON_BACKGROUND : 0;
#endif
#endif
#if RANKED
    answer = min(answer, (1 << SIDE_BITS) - 1) | depth_key(level) >> 8 << SIDE_BITS;
#endif
    out_answer = f.seen && shows ? answer : 0;
}
