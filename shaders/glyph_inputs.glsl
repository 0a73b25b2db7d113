// What glyph.vert passes to a fragment shader, and the ray that is cast with it.
// v_place is the glyph's centre, relative to the eye, and its half size. A page of PLAIN_SPHERES is worked in the
// view's axes and in units of that half size, which takes fewer inputs and less arithmetic.
#define FORMS (SHAPES_VARY || TURNED)
#define PLAIN_SPHERES (SHAPES == 1 << SPHERE && !FORMS && !PATTERNED)

FLAT_VARYING vec4 v_place;
FLAT_VARYING int v_slot;
#if PLAIN_SPHERES
FLAT_VARYING vec4 v_slopes;  // of the ray through a pixel, or its place if PARALLEL, as a scale and an offset
#endif
#if FORMS
FLAT_VARYING vec3 v_form;
#else
const vec3 v_form = vec3(1.0, 0.0, 0.0);
#endif

#ifdef VERTEX
void pass_glyph(int slot, Glyph g) {
    v_slot = slot;
#if PLAIN_SPHERES
    PRECISE vec3 seen = (g.centre * u_axes) * (1.0 / g.radius);
    PRECISE vec4 slopes = vec4(1.0, 1.0, -u_lens.zw) * (1.0 / u_lens.xyxy);
#if PARALLEL
    slopes *= 1.0 / g.radius;
#endif
    v_place = vec4(seen, g.radius);
    v_slopes = slopes;
#else
    v_place = vec4(g.centre, g.radius);
#endif
#if FORMS
    v_form = g.form;
#endif
}
#else
// The depth at which this pixel's ray enters the glyph, or over MISS_DEPTH. `point` gets the place where it does,
// relative to the centre and at half size 1.
float entry_here(out vec3 point) {
#if PLAIN_SPHERES && PARALLEL
    PRECISE vec2 o = gl_FragCoord.xy * v_slopes.xy + v_slopes.zw - v_place.xy;
    PRECISE float discriminant = 1.0 - o.x * o.x - o.y * o.y;
    PRECISE float s = -sqrt(abs(discriminant));
    PRECISE float z = (v_place.z + s) * v_place.w;
    point = vec3(o, s);
    return discriminant < 0.0 || BEYOND_FRAME ? MISS : z;
#elif PLAIN_SPHERES
    PRECISE vec2 d = gl_FragCoord.xy * v_slopes.xy + v_slopes.zw;
    PRECISE vec2 o = d * v_place.z - v_place.xy;
    PRECISE float a = d.x * d.x + d.y * d.y + 1.0, b = o.x * d.x + o.y * d.y;
    PRECISE float discriminant = b * b - a * (o.x * o.x + o.y * o.y - 1.0);
    PRECISE float s = -(b + sqrt(abs(discriminant))) / a;
    PRECISE float z = (v_place.z + s) * v_place.w;
    point = vec3(o + s * d, s);
    return discriminant < 0.0 ? MISS : z;
#else
    Glyph g = Glyph(v_place.xyz, v_place.w, v_form);
    float z = glyph_entry(g, gl_FragCoord.xy);
    point = to_glyph(g, (ray_at(gl_FragCoord.xy, z) - g.centre) * (1.0 / g.radius));
    return BEYOND_FRAME ? MISS : z;
#endif
}

// What the visibility buffer holds for this glyph; 0 is the background.
uint this_id() { return uint(v_slot + 1); }

// The primitive lies in front of its glyph. A card that is told so rejects hidden fragments before it shades
// them, although the shader writes their depth.
#if CONSERVATIVE_DEPTH
layout(depth_greater) out float gl_FragDepth;
#endif
#endif
