// Colours a pixel of a board's cell: finds the entry there along the cell's curve, and looks up its colour and its
// brushes. Writes an opaque colour and a depth. Cells and Paint in engine/marks/cells.py explain the inputs.
// Variants: TRANSFER, values are counts that become greys; BARS, each entry fills a share of the width; IMAGES, the
// cell shows a picture; LIGHTNESS, cells of little support fade; TINTS, the number of brushes laid over the
// entries; BRUSHED, what is unselected fades; RISEN and TILED, as in cells.vert.
#include "cells.glsl"

uniform sampler2D u_palette, u_lengths, u_brushed, u_images;
uniform vec4 u_empty;      // the colour where there is no entry, which is clear if its alpha is 0
uniform vec3 u_missing, u_ground;
uniform vec4 u_faded;      // what the unselected turn toward, and how far
uniform vec2 u_contour;    // the least and greatest grey that is highlighted
#if TINTS
uniform vec3 u_tints[TINTS];
#endif
uniform float u_tinting;   // their opacity or, if negative, that of their share
uniform float u_pooled;    // the most bins across that one pixel looks at
uniform int u_entries, u_layer;
in vec3 v_place;
flat in ivec4 v_cell;
flat in vec2 v_amounts;
#if RISEN
flat in vec4 v_tile;
#endif
out vec4 out_color;

const vec3 CONTOUR = vec3(135.0, 206.0, 250.0) / 255.0;

void main() {
#if TILED
    vec2 margin = (v_tile.zw - v_tile.xy) / 200.0;
    vec2 place = clamp(v_place.xy, v_tile.xy + margin, v_tile.zw - margin);
#else
    vec2 place = v_place.xy;
#endif
    ivec2 pixel = pixel_at(place, v_cell.xy);
    ivec3 entry = entry_at(pixel, v_cell);
    float value = entry.x < 0 ? 0.0 : texelFetch(u_values, texel_of(entry.x), 0).r;
    bool empty = entry.x < 0;
#if TINTS
    float shares[TINTS];
    for (int i = 0; i < TINTS; i++) shares[i] = texelFetch(u_brushed, texel_of(entry.x + i * u_entries), 0).r;
#endif
#if TRANSFER
    // Where several bins fall in one pixel it shows the fullest, so that no row is lost.
    vec2 reach = 0.49 * min(fwidth(v_place.xy), u_pooled / vec2(v_cell.xy)) * vec2(1.0, -1.0);
    if (any(greaterThan(abs(reach) * vec2(v_cell.xy), vec2(0.5)))) {
        ivec2 low = pixel_at(place - reach, v_cell.xy), high = pixel_at(place + reach, v_cell.xy);
        for (ivec2 at = low; at.y <= high.y; at = at.x < high.x ? ivec2(at.x + 1, at.y) : ivec2(low.x, at.y + 1)) {
            int other = entry_at(at, v_cell).x;
            value = max(value, texelFetch(u_values, texel_of(other), 0).r);
#if TINTS
            for (int i = 0; i < TINTS; i++)
                shares[i] = max(shares[i], texelFetch(u_brushed, texel_of(other + i * u_entries), 0).r);
#endif
        }
    }
    empty = value == 0.0;
    value = floor(255.0 * transferred(value, v_amounts.y) + 0.5);
#endif
#if BARS
    empty = empty || place.x >= texelFetch(u_lengths, texel_of(max(entry.x, 0)), 0).r;
#endif
    if (empty && u_empty.a == 0.0) discard;

#if IMAGES
    vec2 at = clamp(vec2(place.x, 1.0 - place.y) * vec2(v_cell.xy), vec2(0.5), vec2(v_cell.xy) - 0.5);
    vec3 color = textureLod(u_images, (at + vec2(0, v_cell.z / v_cell.x)) / vec2(textureSize(u_images, 0)), 0.0).rgb;
#else
    int last = textureSize(u_palette, 0).x - 1;
    vec3 color = value < 0.0 ? u_missing : texelFetch(u_palette, ivec2(min(int(value * u_scale.x), last), 0), 0).rgb;
#endif
#if TRANSFER
    if (value >= u_contour.x && value <= u_contour.y) color = CONTOUR;
#endif
#if LIGHTNESS
    // Three steps of support keep 0.4, 0.7 or all of the colour.
    color = mix(u_ground, color, 0.1 + 0.3 * clamp(ceil(3.0 * v_amounts.x), 1.0, 3.0));
#endif
#if TINTS
    for (int i = 0; i < TINTS; i++) color = mix(color, u_tints[i], u_tinting < 0.0 ? shares[i] : shares[i] > 0.0 ? u_tinting : 0.0);
#elif BRUSHED
    // The selected share of an entry's pixels comes first, and has at least one. A lone pixel fades by degrees.
    float share = texelFetch(u_brushed, texel_of(max(entry.x, 0)), 0).r;
    float kept = entry.z == 1 ? sqrt(share) : float(share > 0.0 && float(entry.y) < max(floor(share * float(entry.z) + 0.5), 1.0));
    color = mix(color, u_faded.rgb, u_faded.a * (1.0 - kept));
#endif
    if (empty) color = u_empty.rgb;
#if RISEN
    // A box's sides are darker than its top, by the way that they face and toward its foot.
    vec2 inward = min(v_place.xy - v_tile.xy, v_tile.zw - v_place.xy);
    if (v_place.z < 0.9999) color *= (inward.x < inward.y ? 0.5 : 0.68) * (0.6 + 0.4 * v_place.z);
#endif
    out_color = vec4(color, 1.0);
    // Each layer lies 16 keys before the last, and all 12 of them lie just behind the board's labels.
    gl_FragDepth = key_depth(clamp(depth_key(FRAGMENT_DEPTH) + 16 * (12 - u_layer), 0, FAR_KEY - 2));
}
