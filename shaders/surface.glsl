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

Surface surface_at(int slot, Glyph g, vec3 ray, float z) {
    ivec2 texel = texel_of(slot - u_first);
    uint style = TEXEL(u_style, texel).r;
    int entry = int(style & 0x7FFFu);
#if CYCLED
    if (entry < u_cycle.y) entry += (entry < u_cycle.x ? u_cycle.y : 0) - u_cycle.x;
#endif
    vec3 color = TEXEL(u_palette, ivec2(entry, 0)).rgb * (float((style >> 16) & 255u) / 255.0);
    vec3 point = to_glyph(g, (z * ray - g.centre) / g.radius);
    vec3 normal = shape_normal(shape_of(g), point);
#if FORMS
    vec3 facing = abs(main_axis(normal * vec3(1.0, 0.8, 1.01)));
    vec2 uv = facing.x > 0.5 ? point.zy : facing.y > 0.5 ? point.xz : point.xy;
    if (inked(int((TEXEL(u_form, texel).r >> 8) & 255u), uv)) color *= 0.35;
#endif
    return Surface(lit(color, normalize(to_world(g, normal)), ray), float(style >> 24) / 255.0, (style & 0x8000u) != 0u);
}
