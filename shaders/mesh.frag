// Lights a surface from either side, and gives premultiplied colour. Where there are translucent glyphs, a
// translucent surface is drawn twice: with a SIDE of 1 behind their front layer, and of -1 before it.
#include "view.glsl"
#include "lights.glsl"

uniform sampler2D u_front_depths;
in vec3 v_normal;
in vec3 v_ray;
in float v_clearance;
flat in vec4 v_color;
flat in int v_foremost;
out vec4 out_color;

void main() {
    int key = depth_key(FRAGMENT_DEPTH);
    if (v_foremost == 1) key = 0;  // nearer than every glyph
    vec3 normal = v_normal * inversesqrt(max(dot(v_normal, v_normal), 1e-12));
    float facing = dot(normal, normalize(v_ray));
    float opacity = v_color.a;
    bool lost = v_clearance < 0.0 || BEYOND_FRAME;
#if CORNERS == 3
    bool inside = gl_FrontFacing;  // pictures are drawn top row first, which mirrors every triangle
    // A ray's path through a thin sheet grows as it meets it more flatly.
    opacity /= mix(max(abs(facing), 0.12), 1.0, opacity);
    // How much of this pixel is covered by a line along the clipping plane's cut, whose width follows the focal
    // length or, if there is none, the picture's height.
    float cut = clamp(0.0022 * (PARALLEL == 1 ? 2.0 * u_size.y : u_lens.y) / 2.0 + 0.5 - v_clearance / max(fwidth(v_clearance), 1e-9), 0.0, 1.0);
    // How much of this pixel is covered by a line along the silhouette (x), and by the dark edge that sets it off
    // from glyphs of its own colour (y). `facing` grows as the root of the distance from the silhouette, so that
    // distance is half of `facing` over its slope.
    float away = 0.5 * abs(facing) / max(length(vec2(dFdx(facing), dFdy(facing))), 1e-9);
    vec2 outline = clamp(max(u_size.y / 450.0, 1.4) * vec2(1.0, 1.9) + 0.5 - away, 0.0, 1.0);
    outline *= float(v_foremost) * min(12.0 * v_color.a, 1.0) * (1.0 - smoothstep(0.5, 0.7, abs(facing)));
#else
    bool inside = facing > 0.0;
    // Lines and points on the far side are fainter, so that the near side stands out.
    opacity *= inside ? 0.3 : 1.0;
#endif
#if CORNERS == 1
    lost = lost || length(gl_PointCoord - 0.5) > 0.5;
#endif
#if SIDE
    lost = lost || key > stored_key(u_front_depths, ivec2(gl_FragCoord.xy)) != SIDE > 0;
#endif
    if (lost) discard;
    vec3 color = lit(v_color.rgb * (inside ? 0.72 : 1.0), inside ? -normal : normal, v_ray);
#if CORNERS == 3
    color = mix(color, v_color.rgb, cut);  // a line where the clipping plane cuts
    opacity = mix(opacity, min(12.0 * v_color.a, 1.0), cut);
    color = mix(color * (1.0 - outline.y), v_color.rgb, outline.x);
    opacity = mix(mix(opacity, 0.45, outline.y), 0.95, outline.x);
#endif
    gl_FragDepth = key_depth(key);
    out_color = vec4(color, 1.0) * opacity;
}
