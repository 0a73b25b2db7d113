// Sums the translucent glyphs that lie behind the nearest one and before the nearest solid.
// Their joint opacity is exact. Their joint colour is a mean weighted toward the front (after McGuire
// and Bavoil, 2013), the more so the more opaque they are. Sums do not depend on order.
#include "surface.glsl"
#include "glyph_fragment.glsl"

uniform usampler2D u_owners;
uniform sampler2D u_depths, u_solid_depths;

layout(location = 0) out vec4 out_color;
layout(location = 1) out float out_density;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy);
    Glyph g = this_glyph();
    vec3 ray = ray_through(gl_FragCoord.xy);
    float z = glyph_entry(g, ray);
    bool in_front = TEXEL(u_owners, pixel).r == this_owner();
    if (z < NEAR || z > MISS_DEPTH || in_front || depth_key(z) > stored_key(u_solid_depths, pixel)) discard;

    Surface surface = surface_at(v_slot, g, ray, z);
    out_density = -log(1.0 - surface.opacity);
    float behind = max(z - key_distance(stored_key(u_depths, pixel)), 0.0);
    float veiled = 1.0 + 0.15 * surface.opacity * behind / g.radius;
    veiled *= veiled;
    out_color = vec4(surface.color, 1.0) * (surface.opacity / (veiled * veiled));
}
