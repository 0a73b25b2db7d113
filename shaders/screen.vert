// One triangle over the whole viewport, for passes that need the view. It lies half a depth key before the far
// plane, so that a "greater" depth test skips just the pixels where nothing was drawn.
#include "view.glsl"

void main() {
    pass_view();
    gl_Position = vec4(gl_VertexID == 1 ? 3.0 : -1.0, gl_VertexID == 2 ? 3.0 : -1.0, 1.0 - 1.0 / 4194304.0, 1.0);
}
