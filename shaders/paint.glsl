// The colour of a glyph's surface: its own or its palette entry's, with its brightness and pattern, under the lights.
#include "glyph.glsl"
#include "lights.glsl"

uniform sampler2D u_colors, u_patterns, u_brightnesses, u_palette;
uniform vec4 u_color, u_pattern, u_brightness;  // transfers, as in glyph.glsl
uniform float u_color_period;                   // at which the index wraps round, or 0
uniform ivec2 u_cycle;                          // how far the palette has moved, and its length
uniform int u_missing_entry;                    // of the palette, for glyphs that lack a value
uniform vec3 u_unselected_color;

const float GHOST_OPACITY = 56.0 / 255.0;

// What scenes/scatter/stored_scales.py stores for a row that has no place on the colour scale.
const float NO_VALUE = -1e30;

// A direct colour is the row's own, and not a palette's.
struct Paint { vec3 color; float opacity; bool ghost, direct; };

// Whether a pattern is dark at a place on a face, from -1 to 1 each way. Patterns are numbered as in
// engine/marks/glyphs.py. Legends draw the same in engine/annotations/legend_icons.py.
bool inked(int pattern, vec2 uv) {
    vec2 cell = abs(fract(1.5 * uv + 0.5) - 0.5);
    return pattern == 1 && cell.y < 0.22
        || pattern == 2 && length(cell) < 0.3
        || pattern == 3 && mod(floor(2.0 * uv.x) + floor(2.0 * uv.y), 2.0) > 0.5
        || pattern == 4 && max(cell.x, cell.y) > 0.38
        || pattern == 5 && fract(1.2 * (uv.x + uv.y)) < 0.45;
}

// The colour that a glyph has from its row, or that the row's value picks from the palette.
vec3 color_at(ivec2 texel) {
#if DIRECT_COLORS
    vec4 own = TEXEL(u_colors, texel);
#if MISSING_COLORS
    if (own.a == 0.0) return TEXEL(u_palette, ivec2(u_missing_entry, 0)).rgb;
#endif
    return own.rgb;
#else
    float index = u_color.y;
#if COLORS
    float stored = TEXEL(u_colors, texel).r;
#if MISSING_COLORS
    if (stored <= NO_VALUE) return TEXEL(u_palette, ivec2(u_missing_entry, 0)).rgb;
#endif
    PRECISE float unwrapped = stored * u_color.x + u_color.y;
    index = clamp(u_color_period > 0.0 ? mod(unwrapped, u_color_period) : unwrapped, u_color.z, u_color.w);
#endif
    int entry = int(index);
#if CYCLED
    entry += (entry < u_cycle.x ? u_cycle.y : 0) - u_cycle.x;
#endif
    return TEXEL(u_palette, ivec2(entry, 0)).rgb;
#endif
}

// A glyph's paint, unlit and without its pattern.
Paint paint_of(int slot) {
    ivec2 texel = texel_of(slot - u_first);
#ifdef GATHERED
    vec4 gathered = TEXEL(u_gathered_paints, texel);
    return Paint(gathered.rgb, abs(gathered.a), false, gathered.a < 0.0);
#else
    float brightness = u_brightness.y, opacity = u_opacity.y;
#if BRIGHTNESSES
    brightness = attribute_at(u_brightnesses, u_brightness, texel);
#endif
#if OPACITIES
    opacity = attribute_at(u_opacities, u_opacity, texel);
#endif
    vec3 color = color_at(texel) * brightness;
    bool selected = is_selected(texel), ghost = !selected && UNSELECTED == AS_GHOSTS;
    return Paint(selected ? color : u_unselected_color, ghost ? GHOST_OPACITY : opacity, ghost, DIRECT_COLORS == 1);
#endif
}

// How much the lights shade a glyph, from 0 to 1. A scan's colours have their own light and shade, which a
// highlight and a shadow on each of its small glyphs would only darken and speckle. So glyphs in direct colours
// are flat until they are wide enough to be seen as solids, and even then keep most of their colour.
float relief_of(Paint paint, Glyph g) {
    if (!paint.direct) return 1.0;
    float width = 2.0 * g.radius * u_lens.y / (divisor(dot(g.centre, u_axes[2])) * u_size.y);  // in pictures' heights
    return 0.55 * smoothstep(0.008, 0.024, width);
}

// From an unlit colour toward a lit one. That is raised by a tenth, since lights on the whole darken a glyph.
vec3 relieved(vec3 unlit, vec3 shaded, float relief) {
    return relief < 1.0 ? min(mix(unlit, 1.1 * shaded, relief), 1.0) : shaded;
}

float pattern_of(int slot) {
#ifdef GATHERED
    return TEXEL(u_gathered_forms, texel_of(slot - u_first)).w;
#elif PATTERNS
    return attribute_at(u_patterns, u_pattern, texel_of(slot - u_first));
#else
    return u_pattern.y;
#endif
}

// The share of its paint that a glyph's pattern leaves, at a point and its normal in the glyph's own axes.
float pattern_shade(int slot, vec3 point, vec3 normal) {
#if PATTERNED
    // The pattern is projected along the axis that the surface faces most. The weights settle ties.
    vec3 facing = abs(main_axis(normal * vec3(1.0, 0.8, 1.01)));
    vec2 uv = facing.x > 0.5 ? point.zy : facing.y > 0.5 ? point.xz : point.xy;
    if (inked(int(pattern_of(slot)), uv)) return 0.35;
#endif
    return 1.0;
}

// The lit paint where a pixel's ray meets a glyph at the depth z.
Paint lit_paint(int slot, Glyph g, vec2 pixel, float z) {
    vec3 ray = ray_through(pixel);
    Paint paint = paint_of(slot);
    vec3 point = to_glyph(g, (ray_at(pixel, z) - g.centre) * (1.0 / g.radius));
    vec3 normal = shape_normal(shape_of(g), point);
    vec3 unlit = paint.color * pattern_shade(slot, point, normal);
    paint.color = lit(unlit, normalize(to_world(g, normal)), ray);
#if PARALLEL
    if (u_plot && shape_of(g) == SPHERE) paint.color = unlit * plot_light(normalize(normal).z);
#endif
#if DIRECT_COLORS
    paint.color = relieved(unlit, paint.color, relief_of(paint, g));
#endif
    return paint;
}
