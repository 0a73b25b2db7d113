// Sorted transparency: lights a translucent glyph that lies behind the front layer, to be blended under those that
// were drawn before it. lighting.frag then lays the front layer over the result.
// Reads the front layer's ids, to skip the glyph that is in it. Writes premultiplied colour, and a depth to be
// tested.
#include "paint.glsl"
#include "glyph_inputs.glsl"
#include "blend_inputs.glsl"

uniform usampler2D u_ids;  // of the front layer, whose glyphs are lit later

out vec4 out_color;

void main() {
    vec3 point;
    float z = entry_here(point);
    if (z < NEAR || z > MISS_DEPTH || TEXEL(u_ids, ivec2(gl_FragCoord.xy)).r == this_id()) discard;
    gl_FragDepth = key_depth(depth_key(z));  // for the test against what is solid

#if PLAIN_SPHERES
    vec3 normal = point;
#else
    vec3 normal = normalize(shape_normal(shape_of(Glyph(point, 1.0, v_form)), point));
#endif
    float light = min(AMBIENT + max(dot(normal, v_key), 0.0) + dot(normal, v_fill), 1.0);
#if PARALLEL
    if (u_plot && shape_of(Glyph(point, 1.0, v_form)) == SPHERE) light = plot_light(abs(normal.z));
#endif
#if DIRECT_COLORS
    light = relieved(vec3(1.0), vec3(light), v_relief).x;
#endif
    out_color = vec4(v_paint.rgb * (light * pattern_shade(v_slot, point, normal)), v_paint.a);
}
