// Copies a texture of depths to the depth buffer, and draws no colour.
#include "view.glsl"

uniform sampler2D u_depths;

void main() { gl_FragDepth = TEXEL(u_depths, ivec2(gl_FragCoord.xy)).r; }
