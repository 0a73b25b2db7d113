// Fetching a glyph from its page (engine/marks/packing.py has the layout) and casting rays at it.
#include "view.glsl"
#include "shapes.glsl"
#include "motion.glsl"

uniform sampler2D u_geometry;
uniform usampler2D u_form;
uniform int u_first;   // the page's first slot
uniform float u_grow;  // above 1 only in previews

// No glyph's half size falls below this many pixels, so that none slips between pixel centres.
const float LEAST_RADIUS = 0.6;
// A preview swells no glyph beyond this many, so that those close by keep their size.
const float GROWN_RADIUS = 4.0;

struct Glyph {
    vec3 centre;  // relative to the eye
    float radius;
    vec3 form;    // the cosine and sine of its turn, and its shape
};

ivec2 texel_of(int index) { return ivec2(index & (PAGE_WIDTH - 1), index / PAGE_WIDTH); }

float shown_radius(float radius, float z) {
    float pixel = z / u_lens.y;
    return max(radius, min(u_grow * max(radius, LEAST_RADIUS * pixel), GROWN_RADIUS * pixel));
}

Glyph fetch_glyph(int slot) {
    ivec2 texel = texel_of(slot - u_first);
    vec4 geometry = moved(TEXEL(u_geometry, texel), texel);
    PRECISE vec3 centre = geometry.xyz - u_eye;
    PRECISE float radius = shown_radius(geometry.w, dot(centre, u_axes[2]));
    vec3 form = vec3(1.0, 0.0, 0.0);
#if FORMS
    uint bits = TEXEL(u_form, texel).r;
    form.z = float(bits & 255u);
#if TURNED
    float angle = float(bits >> 16) * (6.2831853 / 65536.0);
    form.xy = vec2(cos(angle), sin(angle));
#endif
#endif
    return Glyph(centre, radius, form);
}

#ifdef ONLY_SHAPE
int shape_of(Glyph g) { return ONLY_SHAPE; }
#else
int shape_of(Glyph g) { return int(g.form.z); }
#endif

#if TURNED
vec3 to_glyph(Glyph g, vec3 v) { return vec3(g.form.x * v.x - g.form.y * v.y, g.form.y * v.x + g.form.x * v.y, v.z); }
vec3 to_world(Glyph g, vec3 v) { return vec3(g.form.x * v.x + g.form.y * v.y, g.form.x * v.y - g.form.y * v.x, v.z); }
float width_of(Glyph g) { return abs(g.form.x) + abs(g.form.y); }
#else
vec3 to_glyph(Glyph g, vec3 v) { return v; }
vec3 to_world(Glyph g, vec3 v) { return v; }
float width_of(Glyph g) { return 1.0; }
#endif

Footprint glyph_footprint(Glyph g) {
    int shape = shape_of(g);
    vec4 body = vec4(width_of(g), width_of(g), 1.0, 0.0);
    if (shape == SPHERE) body = vec4(0.0, 0.0, 0.0, 1.0);
    if (shape == TETRAHEDRON) body = vec4(0.0, 0.0, 0.0, TETRAHEDRON_REACH);
    if (shape == OCTAHEDRON) body = vec4(0.0, 0.0, 0.0, OCTAHEDRON_REACH);
    return footprint(g.centre, body * g.radius);
}

// The depth at which a ray enters the glyph, or over MISS_DEPTH. The ray starts level with the centre,
// which keeps precision for small glyphs far away.
const float MISS_DEPTH = 1e12;

float glyph_entry(Glyph g, vec3 ray) {
    PRECISE float level = dot(g.centre, u_axes[2]);
    PRECISE float s = shape_entry(shape_of(g), to_glyph(g, (level * ray - g.centre) * (1.0 / g.radius)), to_glyph(g, ray));
    PRECISE float z = level + s * g.radius;
    return z;
}
