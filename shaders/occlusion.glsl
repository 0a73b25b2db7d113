// Occlusion tests: whether a chunk or a glyph may show in front of what is drawn so far.
// Each errs only on the side of keeping, so culling by them changes no pixel.
#include "glyph.glsl"

uniform sampler2D u_depths;   // of the visibility buffer
uniform sampler2D u_squares;  // the top of its depth pyramid: see pyramid_squares.frag
uniform sampler2D u_centres, u_extents;  // of each chunk's box, as stored positions
uniform vec3 u_reach;         // how far glyphs may have moved from their places at rest

// A footprint of more squares or pixels than these passes untested, since a test would cost most of what it might
// save.
const int MOST_SQUARES = 1024, MOST_PIXELS = 1024;

// A body that holds any of the page's glyphs at half size 1.
#if SHAPES == 1 << SPHERE
const vec4 WIDEST_BODY = vec4(0.0, 0.0, 0.0, 1.0);
#elif TURNED || USES(TETRAHEDRON) || USES(OCTAHEDRON)
const vec4 WIDEST_BODY = vec4(vec3(TETRAHEDRON_REACH), 0.0);
#else
const vec4 WIDEST_BODY = vec4(1.0, 1.0, 1.0, 0.0);
#endif

// The box that holds the centres of a chunk's glyphs, in the world. The chunk is counted from the page's first.
// It is empty, and the result false, if the chunk lies beyond an axis's range.
bool chunk_box(int chunk, out vec3 centre, out vec3 extent) {
    centre = TEXEL(u_centres, texel_of(chunk)).xyz;
    extent = TEXEL(u_extents, texel_of(chunk)).xyz;
    bool in_range = all(lessThanEqual(max(centre - extent, u_clip_low), min(centre + extent, u_clip_high)));
    centre = swapped(centre) * u_stretch + u_shift;
    extent = swapped(extent) * abs(u_stretch) + 1e-6 * abs(centre);
#if SWINGS || QUARTETS
    extent += u_reach;
#endif
    return in_range;
}

// The footprint of all the glyphs in such a box, and the greatest half size at which any is drawn. The small
// factors are margins for rounding.
Footprint chunk_footprint(vec3 centre, vec3 extent, out float radius) {
    centre = from_eye(centre);
#if PARALLEL
    extent *= u_warp;
    if (u_plot) { centre.z += LIFT; extent.z += LIFT_REACH; }
#endif
    float deepest = dot(centre, u_axes[2]) + dot(extent, abs(u_axes[2]));
    radius = 1.0001 * shown_radius(u_radius, deepest) + 4e-6 * length(centre);
    return footprint(centre, vec4(extent, 0.0) + radius * WIDEST_BODY);
}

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

// Whether the glyph wins or ties at any pixel; `at` gets about where. To keep the loop short, the rays across the
// footprint are taken as parallel, and the glyph is swollen by more than that and rounding can amount to. A glyph
// within 20 half sizes of the eye, where the rays are far from parallel, passes untested.
bool shows_in_pixels(Glyph g, Footprint f, out ivec2 at) {
    vec2 span = vec2(f.high - f.low);
    float level = dot(g.centre, u_axes[2]);
#if PARALLEL
    float radius = g.radius * 1.001 + 4e-6 * length(g.centre);
#else
    float radius = g.radius * (1.001 + 2.5 * length(span / u_lens.xy)) + 4e-6 * length(g.centre);
#endif
    float scale = 1.0 / radius;
    vec3 d = to_glyph(g, ray_through(vec2(f.low) + 0.5 + 0.5 * span));
    // Columns: how the ray's start moves with each pixel across and down, and where it is at the first.
    mat3 start = mat3(to_glyph(g, divisor(level) * u_rays[0]), to_glyph(g, divisor(level) * u_rays[1]),
                      to_glyph(g, ray_at(vec2(f.low) + 0.5, level) - g.centre)) * scale;
#if SHAPES == 1 << SPHERE
    float speed = length(d);  // turn the space so that rays run along z
    vec3 along = d / speed, across = normalize(cross(along, u_axes[1]));
    start = transpose(mat3(across, cross(along, across), along)) * start;
#elif SHAPES == 1 << CUBE
    vec3 inverse_d = 1.0 / never_zero(d.xyzz).xyz, reach = abs(inverse_d);
    start = mat3(start[0] * -inverse_d, start[1] * -inverse_d, start[2] * -inverse_d);
#endif
    at = f.low;
    bool shows = (span.x + 1.0) * (span.y + 1.0) > float(MOST_PIXELS) || PARALLEL == 0 && f.nearest < 20.0 * g.radius;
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
