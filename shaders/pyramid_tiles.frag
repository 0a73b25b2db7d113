// The first level of the depth pyramid: the greatest depth in each tile of 4 x 4 pixels.
// With BLENDED, that is taken from other tiles, and is 0 where the blended glyphs let no more light pass.
#include "view.glsl"

uniform sampler2D u_depths, u_blended, u_tiles;
out float out_depth;

void main() {
    ivec2 corner = 4 * ivec2(gl_FragCoord.xy);
    float most = 0.0;
#if BLENDED
    for (int y = 0; y < 4 && most == 0.0; y++)
        for (int x = 0; x < 4; x++)
            most = max(most, CLAMPED_TEXEL(u_blended, corner + ivec2(x, y)).a);
    out_depth = most > 0.0 ? TEXEL(u_tiles, ivec2(gl_FragCoord.xy)).r : 0.0;
#else
    for (int y = 0; y < 4; y++)
        for (int x = 0; x < 4; x++)
            most = max(most, CLAMPED_TEXEL(u_depths, corner + ivec2(x, y)).r);
    out_depth = most;
#endif
}
