// The second level of the depth pyramid: the greatest depth in the squares of 1, 2, 3 and 4 tiles a side that
// start at each tile. Unlike a mipmap's, these squares overlap, so one or two fit most footprints closely.
#include "view.glsl"

uniform sampler2D u_tiles;
out vec4 out_depths;

void main() {
    vec4 deepest = vec4(0.0);
    for (int y = 0; y < 4; y++)
        for (int x = 0; x < 4; x++) {
            vec4 holding = step(float(max(x, y)), vec4(0.0, 1.0, 2.0, 3.0));
            deepest = max(deepest, holding * CLAMPED_TEXEL(u_tiles, ivec2(gl_FragCoord.xy) + ivec2(x, y)).r);
        }
    out_depths = deepest;
}
