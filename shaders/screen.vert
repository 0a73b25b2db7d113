// One triangle over the whole viewport. It lies at the far plane, so that a depth test can skip the background.
#include "view.glsl"

void main() {
    pass_view();
    gl_Position = vec4(gl_VertexID == 1 ? 3.0 : -1.0, gl_VertexID == 2 ? 3.0 : -1.0, 1.0 - 1.0 / 4194304.0, 1.0);
}
