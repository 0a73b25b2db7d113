// Fetching a glyph from its page, and casting rays at it. engine/marks/packed_glyphs.py describes the arrays, and
// engine/render/glyph_store.py makes textures of them: one texel for each slot, PAGE_WIDTH to a row.
#include "view.glsl"
#include "shapes.glsl"
#include "motion.glsl"

uniform int u_first, u_count;  // the page's first slot, and how many glyphs it holds
uniform sampler2D u_positions;
uniform vec3 u_stretch, u_shift;        // from a stored position to the world: the axes' ranges and lengths
uniform vec3 u_clip_low, u_clip_high;   // the stored positions that lie within those ranges
uniform float u_radius;                 // every glyph's half size or, if they differ, the greatest

// An attribute that varies has a stored number for each slot, and a macro such as AREAS says that it does.
// Its transfer is a gain, an offset, and the least and greatest result. Otherwise the attribute is the offset.
uniform sampler2D u_areas, u_shapes, u_turns, u_opacities;
uniform vec4 u_area, u_shape, u_turn, u_opacity;
uniform vec2 u_solid_span;  // the stored opacities at which a glyph is solid

uniform sampler2D u_kept, u_selected;  // masks, if the page is FILTERED and has a SELECTION

// A GATHERED page has these in place of all the above, as gather.frag wrote them. A form's last number is the
// pattern, or -1 if the slot holds no translucent glyph.
uniform sampler2D u_gathered_places, u_gathered_forms, u_gathered_paints;

// The kinds of glyph, as bits. With a SELECTION, UNSELECTED says what becomes of the rest.
const int SOLID = 1, TRANSLUCENT = 2, GHOST = 4;
#define AS_GHOSTS 0
#define IN_GREY 1
#define HIDDEN 2

// No glyph's half size falls below this many pixels, so that none slips between pixel centres.
const float LEAST_RADIUS = 0.6;
// A preview swells no glyph's half size beyond this many pixels, so that those close by keep their size.
const float GROWN_RADIUS = 4.0;

struct Glyph {
    vec3 centre;  // relative to the eye
    float radius;
    vec3 form;    // the cosine and sine of its turn, and its shape
};

// The texel of a slot or a chunk, which is counted from the page's first.
ivec2 texel_of(int index) { return ivec2(index & (PAGE_WIDTH - 1), index / PAGE_WIDTH); }

float attribute_at(sampler2D stored, vec4 transfer, ivec2 texel) {
    PRECISE float amount = TEXEL(stored, texel).r * transfer.x + transfer.y;
    return clamp(amount, transfer.z, transfer.w);
}

bool is_selected(ivec2 texel) {
#if SELECTION
    return TEXEL(u_selected, texel).r > 0.0;
#else
    return true;
#endif
}

// How the glyph in a slot is drawn now: SOLID, TRANSLUCENT, as a GHOST, or 0 for not at all.
int kind_of(int slot) {
    ivec2 texel = texel_of(slot - u_first);
#ifdef GATHERED
    return TEXEL(u_gathered_forms, texel).w < 0.0 ? 0 : TRANSLUCENT;
#else
    vec3 position = TEXEL(u_positions, texel).xyz;
    bool drawn = slot - u_first < u_count && position == clamp(position, u_clip_low, u_clip_high);
#if FILTERED
    drawn = drawn && TEXEL(u_kept, texel).r > 0.0;
#endif
#if TIMED
    drawn = drawn && in_window(texel);
#endif
#if OPACITIES
    float opacity = TEXEL(u_opacities, texel).r;
#else
    float opacity = 0.0;
#endif
    int kind = opacity >= u_solid_span.x && opacity <= u_solid_span.y ? SOLID : TRANSLUCENT;
#if SELECTION && UNSELECTED != IN_GREY
    if (!is_selected(texel)) kind = UNSELECTED == AS_GHOSTS ? GHOST : 0;
#endif
    return drawn ? kind : 0;
#endif
}

// A stored position's coordinates in the order of the world's axes. With Z_UP, the stretch makes the swap a rotation.
vec3 swapped(vec3 stored) { return Z_UP == 1 ? stored.xzy : stored; }

// A glyph's place in the world as its animation now has it, and its half size.
vec4 place_of(int slot) {
    ivec2 texel = texel_of(slot - u_first);
#ifdef GATHERED
    return TEXEL(u_gathered_places, texel);
#else
    PRECISE vec4 rest = vec4(swapped(TEXEL(u_positions, texel).xyz) * u_stretch + u_shift, u_radius);
#if AREAS
    rest.w = sqrt(attribute_at(u_areas, u_area, texel));
#endif
    return moved(rest, texel);
#endif
}

#if PARALLEL
// A plot's glyphs all lie in one plane. Each is lifted toward the eye by a hash of its slot, so that they overlap
// whole, and in an order that favours no class. Those outside a selection stay behind the rest, unless they are
// blended with it. All lifts lie within LIFT_REACH of LIFT.
const float LIFT = 4.0, LIFT_REACH = 2.0;

float lift_of(int slot) {
    uint hash = uint(slot) * 0x9E3779B1u;
    hash = (hash ^ hash >> 15) * 0x85EBCA77u;
    hash = (hash ^ hash >> 13) * 0xC2B2AE3Du;
    float lift = LIFT + float(hash >> 16) * (LIFT_REACH / 65536.0);
#if SELECTION
    if (kind_of(slot) != TRANSLUCENT && !is_selected(texel_of(slot - u_first))) lift -= LIFT_REACH;
#endif
    return lift;
}
#endif

// Translucent glyphs are blended by rank, and within a rank by slot. The rank has 14 bits, and rises by 512
// each time that the distance from the viewer's head doubles, so all eyes and screens share one order.
// For a PARALLEL view, the head lies straight back from the world's origin, and only distance along the view counts.
uniform vec3 u_head;
#if PARALLEL
uniform bool u_lifted;  // as u_plot, for the sort, which has no view
#endif

// The rank of a place at an offset from the head: the top bits of its squared distance, from NEAR squared, whose
// biased exponent is 107.
int rank_at(vec3 offset) {
    PRECISE float square = offset.x * offset.x + offset.y * offset.y + offset.z * offset.z;
    return clamp((floatBitsToInt(square) >> 15) - (107 << 8), 0, 16383);
}

int rank_of(int slot) {
    PRECISE vec3 offset = place_of(slot).xyz - u_head;
#if PARALLEL
    PRECISE vec3 terms = offset * u_head;
    PRECISE float depth = -(terms.x + terms.y + terms.z) / length(u_head) - (u_lifted ? lift_of(slot) : 0.0);
    offset = vec3(0.0, 0.0, max(depth, 0.0));
#endif
    return rank_at(offset);
}

// The half size at which a glyph is drawn at the depth z.
float shown_radius(float radius, float z) {
    float pixel = divisor(z) / u_lens.y;
    return max(radius, min(u_grow * max(radius, LEAST_RADIUS * pixel), GROWN_RADIUS * pixel));
}

// A glyph's form, as in Glyph. Its turn is about the data's z axis. Where that is up, a turned glyph lies level,
// which a half added to its shape says.
vec3 form_of(int slot) {
#ifdef GATHERED
    return TEXEL(u_gathered_forms, texel_of(slot - u_first)).xyz;
#else
    vec3 form = vec3(1.0, 0.0, 0.0);
#if SHAPES_VARY
    form.z = floor(attribute_at(u_shapes, u_shape, texel_of(slot - u_first)));
#endif
#if TURNS
    float angle = radians(attribute_at(u_turns, u_turn, texel_of(slot - u_first)));
    form.xy = vec2(cos(angle), sin(angle));
#elif TURNED
    form.xy = vec2(cos(radians(u_turn.y)), sin(radians(u_turn.y)));
#endif
#if TURNED && Z_UP
    form.z += 0.5;
#endif
    return form;
#endif
}

Glyph fetch_glyph(int slot) {
    vec4 place = place_of(slot);
    PRECISE vec3 centre = from_eye(place.xyz);
#if PARALLEL
    if (u_plot) centre.z += lift_of(slot);
#endif
    PRECISE float radius = shown_radius(place.w, dot(centre, u_axes[2]));
    return Glyph(centre, radius, form_of(slot));
}

#ifdef ONLY_SHAPE
int shape_of(Glyph g) { return ONLY_SHAPE; }
#else
int shape_of(Glyph g) { return int(g.form.z); }
#endif

// Between the world's axes and a glyph's own, and how much wider its turn makes a box around it.
#if TURNED
bool lies_level(Glyph g) { return Z_UP == 1 && fract(g.form.z) > 0.25; }

vec3 to_glyph(Glyph g, vec3 v) {
    if (lies_level(g)) v = vec3(v.x, -v.z, v.y);
    return vec3(g.form.x * v.x - g.form.y * v.y, g.form.y * v.x + g.form.x * v.y, v.z);
}

vec3 to_world(Glyph g, vec3 v) {
    v = vec3(g.form.x * v.x + g.form.y * v.y, g.form.x * v.y - g.form.y * v.x, v.z);
    return lies_level(g) ? vec3(v.x, v.z, -v.y) : v;
}

float width_of(Glyph g) { return abs(g.form.x) + abs(g.form.y); }
#else
vec3 to_glyph(Glyph g, vec3 v) { return v; }
vec3 to_world(Glyph g, vec3 v) { return v; }
float width_of(Glyph g) { return 1.0; }
#endif

// The footprint of a box or a ball that holds the glyph's shape.
Footprint glyph_footprint(Glyph g) {
    int shape = shape_of(g);
    vec4 body = vec4(width_of(g), width_of(g), Z_UP == 1 ? width_of(g) : 1.0, 0.0);
    if (shape == SPHERE) body = vec4(0.0, 0.0, 0.0, 1.0);
    if (shape == TETRAHEDRON) body = vec4(0.0, 0.0, 0.0, TETRAHEDRON_REACH);
    if (shape == OCTAHEDRON) body = vec4(0.0, 0.0, 0.0, OCTAHEDRON_REACH);
    return footprint(g.centre, body * g.radius);
}

// A depth beyond this means that the ray missed.
const float MISS_DEPTH = 1e12;

// The depth at which a pixel's ray enters the glyph, or over MISS_DEPTH. The ray starts level with the
// centre, which keeps precision for small glyphs far away.
float glyph_entry(Glyph g, vec2 pixel) {
    vec3 ray = ray_through(pixel);
    PRECISE float level = dot(g.centre, u_axes[2]);
    PRECISE float s = shape_entry(shape_of(g), to_glyph(g, (ray_at(pixel, level) - g.centre) * (1.0 / g.radius)), to_glyph(g, ray));
    PRECISE float z = level + s * g.radius;
    return z;
}
