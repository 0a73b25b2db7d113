// Two triangles for each segment, which face the eye and reach a little beyond its round ends.
// u_ends has x, y, z and the width of each end, and u_colors its colour, at two texels for each segment.
#include "view.glsl"

uniform sampler2D u_ends, u_colors;
uniform vec4 u_origin;  // in the world, and the length of a unit
uniform float u_flip;   // -1 on a board, whose y runs down
flat out vec4 v_ends;   // in pixels
flat out vec4 v_sizes;  // half of the width in pixels at each end, and each end's linear_depth
flat out vec4 v_first, v_last;

ivec2 texel_of(int index) { return ivec2(index & (LIST_WIDTH - 1), index / LIST_WIDTH); }

// Shortens the span of the segment to where a quantity that runs from a to b is not negative.
void keep_positive(inout vec2 span, float a, float b) {
    if (a < 0.0 && b < 0.0) span = vec2(1.0, 0.0);
    else if (a < 0.0) span.x = max(span.x, a / (a - b));
    else if (b < 0.0) span.y = min(span.y, a / (a - b));
}

void main() {
    pass_view();
    int segment = gl_VertexID / 6, corner = quad_corner(gl_VertexID);
    vec4 scale = u_origin.w * vec4(1.0, u_flip, 1.0, 0.5);
    vec4 a = texelFetch(u_ends, texel_of(2 * segment), 0) * scale, b = texelFetch(u_ends, texel_of(2 * segment + 1), 0) * scale;
    a.xyz = from_eye(a.xyz + u_origin.xyz) * u_axes;
    b.xyz = from_eye(b.xyz + u_origin.xyz) * u_axes;
#if PARALLEL
    if (u_plot && a.xy != b.xy) a.z = b.z = 1.0;  // a plot's lines lie before its glyphs, and its dots behind
#endif
    // The segment is clipped in view space, to the near plane and to one picture's size beyond each edge.
    vec2 low = (-u_size - u_lens.zw) / u_lens.xy, high = (2.0 * u_size - u_lens.zw) / u_lens.xy, span = vec2(0.0, 1.0);
    keep_positive(span, a.z - max(NEAR, a.w), b.z - max(NEAR, b.w));
    for (int i = 0; i < 2; i++) {
        keep_positive(span, a[i] - low[i] * divisor(a.z), b[i] - low[i] * divisor(b.z));
        keep_positive(span, high[i] * divisor(a.z) - a[i], high[i] * divisor(b.z) - b[i]);
    }
    vec4 start = mix(a, b, span.x), end = mix(a, b, span.y);
    vec4 first = texelFetch(u_colors, texel_of(2 * segment), 0), last = texelFetch(u_colors, texel_of(2 * segment + 1), 0);
    v_first = mix(first, last, span.x);
    v_last = mix(first, last, span.y);
    v_ends = u_lens.zwzw + u_lens.xyxy * vec4(start.xy / divisor(start.z), end.xy / divisor(end.z));
    v_sizes = vec4(max(u_lens.y * vec2(start.w / divisor(start.z), end.w / divisor(end.z)), 0.5),
                   linear_depth(start.z), linear_depth(end.z));

    vec2 way = v_ends.zw - v_ends.xy;
    way = dot(way, way) > 1e-8 ? normalize(way) : vec2(1.0, 0.0);
    float reach = max(v_sizes.x, v_sizes.y) + 0.5, side = (corner & 1) == 0 ? -1.0 : 1.0;
    vec2 place = (corner < 2 ? v_ends.xy - way * reach : v_ends.zw + way * reach) + vec2(-way.y, way.x) * side * reach;
    gl_Position = pixel_position(span.x < span.y ? place : vec2(0.0));
}
