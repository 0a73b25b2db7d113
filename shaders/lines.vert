// An instanced quad for each segment in the world, of constant width in pixels, with half a pixel more on each side
// for a soft edge. v_across is the signed distance in pixels from its middle. v_nearness is its linear_depth.
#include "view.glsl"

in vec3 in_start;
in vec3 in_end;
in vec4 in_color;
in float in_width;
flat out vec4 v_color;
flat out float v_half_width;
out float v_across;
out float v_nearness;

// Shortens the span of the segment to where a quantity that runs from a to b is not negative.
void keep_positive(inout vec2 span, float a, float b) {
    if (a < 0.0 && b < 0.0) span = vec2(1.0, 0.0);
    else if (a < 0.0) span.x = max(span.x, a / (a - b));
    else if (b < 0.0) span.y = min(span.y, a / (a - b));
}

void main() {
    pass_view();
    // The segment is clipped in view space, to the near plane and to 16 pixels beyond the picture's edges.
    vec3 a = from_eye(in_start) * u_axes, b = from_eye(in_end) * u_axes;
    vec2 first = (-16.0 - u_lens.zw) / u_lens.xy, last = (u_size + 16.0 - u_lens.zw) / u_lens.xy;
    vec2 span = vec2(0.0, 1.0);
    keep_positive(span, a.z - NEAR, b.z - NEAR);
    for (int i = 0; i < 2; i++) {
        keep_positive(span, a[i] - first[i] * divisor(a.z), b[i] - first[i] * divisor(b.z));
        keep_positive(span, last[i] * divisor(a.z) - a[i], last[i] * divisor(b.z) - b[i]);
    }
    vec3 start = mix(a, b, span.x), end = mix(a, b, span.y);
    vec2 from = u_lens.zw + u_lens.xy * start.xy / divisor(start.z), to = u_lens.zw + u_lens.xy * end.xy / divisor(end.z);
    vec2 along = (to - from) / max(distance(from, to), 1e-6);

    bool at_end = gl_VertexID >= 2;
    v_color = in_color;
    v_half_width = 0.5 * in_width;
    v_across = ((gl_VertexID & 1) == 0 ? -1.0 : 1.0) * (v_half_width + 0.5);
    v_nearness = linear_depth(at_end ? end.z : start.z);
    vec2 corner = (at_end ? to : from) + vec2(-along.y, along.x) * v_across;
    gl_Position = pixel_position(span.x < span.y ? corner : vec2(0.0));
}
