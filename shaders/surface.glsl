// The colour of a glyph's surface: its palette entry, brightness and pattern, under the lights.
#include "glyph.glsl"
#include "light.glsl"

uniform usampler2D u_style;
uniform sampler2D u_palette;
uniform ivec2 u_cycle;

struct Surface { vec3 color; float opacity; bool ghost; };

// Patterns, numbered as in engine/marks/glyphs.py. Legends draw the same in engine/marks/icons.py.
bool inked(int pattern, vec2 uv) {
    vec2 cell = abs(fract(1.5 * uv + 0.5) - 0.5);
    return pattern == 1 && cell.y < 0.22
        || pattern == 2 && length(cell) < 0.3
        || pattern == 3 && mod(floor(2.0 * uv.x) + floor(2.0 * uv.y), 2.0) > 0.5
        || pattern == 4 && max(cell.x, cell.y) > 0.38
        || pattern == 5 && fract(1.2 * (uv.x + uv.y)) < 0.45;
}

// Unlit, and without its pattern.
Surface paint_of(int slot) {
    uint style = TEXEL(u_style, texel_of(slot - u_first)).r;
    int entry = int(style & 0x7FFFu);
#if CYCLED
    if (entry < u_cycle.y) entry += (entry < u_cycle.x ? u_cycle.y : 0) - u_cycle.x;
#endif
    vec3 color = TEXEL(u_palette, ivec2(entry, 0)).rgb * (float(int(style >> 16) & 255) / 255.0);
    return Surface(color, float(int(style >> 24)) / 255.0, (style & 0x8000u) != 0u);
}

// What the pattern leaves of the paint, at a point and its normal in the glyph's own axes.
float undarkened(int slot, vec3 point, vec3 normal) {
#if FORMS
    vec3 facing = abs(main_axis(normal * vec3(1.0, 0.8, 1.01)));
    vec2 uv = facing.x > 0.5 ? point.zy : facing.y > 0.5 ? point.xz : point.xy;
    if (inked(int((TEXEL(u_form, texel_of(slot - u_first)).r >> 8) & 255u), uv)) return 0.35;
#endif
    return 1.0;
}

Surface surface_at(int slot, Glyph g, vec3 ray, float z) {
    Surface surface = paint_of(slot);
    vec3 point = to_glyph(g, (z * ray - g.centre) * (1.0 / g.radius));
    vec3 normal = shape_normal(shape_of(g), point);
    surface.color = lit(surface.color * undarkened(slot, point, normal), normalize(to_world(g, normal)), ray);
    return surface;
}
