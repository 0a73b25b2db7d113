// The greatest depth in each tile of 4 x 4 pixels.
#include "view.glsl"

uniform sampler2D u_depths;
out float out_depth;

void main() {
    ivec2 corner = 4 * ivec2(gl_FragCoord.xy);
    float deepest = 0.0;
    for (int y = 0; y < 4; y++)
        for (int x = 0; x < 4; x++)
            deepest = max(deepest, TEXEL(u_depths, corner + ivec2(x, y)).r);
    out_depth = deepest;
}
