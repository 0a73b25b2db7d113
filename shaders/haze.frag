// Sums the translucent glyphs that lie behind the nearest one and before the nearest solid.
// Their joint opacity is exact. Their joint colour is a mean weighted toward the front (after McGuire
// and Bavoil, 2013), the more so the more opaque they are. Sums do not depend on order.
#include "surface.glsl"
#include "glyph_inputs.glsl"
#include "haze.glsl"

uniform usampler2D u_owners;
uniform sampler2D u_depths;

layout(location = 0) out vec4 out_color;
layout(location = 1) out float out_density;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    vec3 point;
    float z = entry_here(point);
    if (z < NEAR || z > MISS_DEPTH || TEXEL(u_owners, pixel).r == this_owner()) discard;
    gl_FragDepth = key_depth(depth_key(z));  // for the test against what is solid

#if BALLS
    vec3 normal = point;
#else
    vec3 normal = normalize(shape_normal(shape_of(Glyph(point, 1.0, v_form)), point));
#endif
    float light = min(AMBIENT + max(dot(normal, v_key.xyz), 0.0) + dot(normal, v_fill.xyz), 1.0);
    float veiled = 1.0 + v_fill.w * max(z - key_distance(stored_key(u_depths, pixel)), 0.0);
    veiled *= veiled;
    out_color = vec4(v_paint.rgb * (light * undarkened(v_slot, point, normal)), 1.0) * (v_paint.a / (veiled * veiled));
    out_density = v_key.w;
}
