// A stroke's premultiplied colour and its depth. It has round ends or, if it is translucent, square ones, which do
// not overlap at a joint. TUBES are shaded as if round. On a board, u_layer puts it behind the labels, as in
// cells.frag.
#include "view.glsl"

uniform int u_layer;
flat in vec4 v_ends, v_sizes, v_first, v_last;
out vec4 out_color;

void main() {
    vec2 way = v_ends.zw - v_ends.xy, from = gl_FragCoord.xy - v_ends.xy;
    float span = length(way);
    way = span > 1e-4 ? way / span : vec2(1.0, 0.0);
    float along = dot(from, way), across = dot(from, vec2(-way.y, way.x)), share = clamp(along / max(span, 1e-4), 0.0, 1.0);
    float radius = mix(v_sizes.x, v_sizes.y, share), beyond = along - share * span;
    vec4 color = mix(v_first, v_last, share);
    float cover = clamp(radius + 0.5 - length(vec2(across, beyond)), 0.0, 1.0);
    if (color.a < 1.0 && span > 1e-4) cover = clamp(radius + 0.5 - abs(across), 0.0, 1.0) * clamp(0.5 + min(along, span - along), 0.0, 1.0);
    float distance = linear_depth(mix(v_sizes.z, v_sizes.w, share));
#if PARALLEL
    if (BEYOND_FRAME) discard;
#endif
#if TUBES
    if (cover < 0.25) discard;
    float side = clamp(across / radius, -1.0, 1.0), facing = sqrt(1.0 - side * side);
    float light = 0.42 + 0.58 * facing + 0.2 * side * dot(vec2(-way.y, way.x), vec2(-0.5, -0.85));
    color.rgb = mix(color.rgb, color.rgb * light + 0.16 * pow(facing, 24.0), smoothstep(0.8, 2.0, radius));
    // In a figure, a tube bulges toward the eye by its radius, so that tubes meet as solids do.
#if PARALLEL
    if (u_layer == 0) distance -= facing * radius / u_lens.y;
#else
    if (u_layer == 0) distance *= 1.0 - min(facing * radius / u_lens.y, 0.5);
#endif
#endif
    out_color = vec4(color.rgb, 1.0) * color.a * cover;
    gl_FragDepth = key_depth(clamp(depth_key(distance) + 16 * u_layer, 0, FAR_KEY - 2));
}
