// A disc cut into COUNT wedges, the first of which points up. Each is filled out to the share of the radius that
// u_lengths gives, and the rest is paler. Writes premultiplied colour and a depth.
#include "view.glsl"

uniform sampler2D u_lengths;
uniform vec3 u_ground;
in vec2 v_place;
flat in int v_disc;
flat in vec3 v_color;
out vec4 out_color;

void main() {
    // Lengths are in radii, and `pixel` is that of one pixel, over which edges are softened.
    float radius = length(v_place), pixel = max(length(dFdx(v_place)), 1e-6);
    float cover = clamp((1.0 - radius) / pixel + 0.5, 0.0, 1.0);
    if (cover < 0.25 || BEYOND_FRAME) discard;
    float filled = 1.0;
#if COUNT
    float turn = fract(atan(v_place.x, v_place.y) / 6.2831853 + 0.5 / float(COUNT)) * float(COUNT);
    int index = v_disc * COUNT + min(int(turn), COUNT - 1);
    float reach = texelFetch(u_lengths, ivec2(index & (LIST_WIDTH - 1), index / LIST_WIDTH), 0).r;
    float gap = COUNT > 1 ? min(fract(turn), 1.0 - fract(turn)) * 6.2831853 / float(COUNT) * radius / pixel : 1.0;
    filled = clamp((reach - radius) / pixel + 0.5, 0.0, 1.0) * float(reach > 0.0) * mix(1.0, min(gap, 1.0), step(pixel, 0.15));
    filled = max(filled, clamp((radius - 1.0) / pixel + 1.5 + 0.03 / pixel, 0.0, 1.0));  // the rim
    filled = max(filled, smoothstep(0.12, 0.45, pixel));  // too small for wedges to show
#endif
    out_color = vec4(mix(mix(u_ground, v_color, 0.25), v_color, filled), 1.0) * cover;
    gl_FragDepth = key_depth(depth_key(FRAGMENT_DEPTH));
}
