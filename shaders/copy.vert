// One triangle over the whole viewport, for passes that need no view.
uniform vec4 u_mapping;  // the scale and offset from target pixels to source pixels
flat out vec4 v_mapping;

void main() {
    v_mapping = u_mapping;
    gl_Position = vec4(gl_VertexID == 1 ? 3.0 : -1.0, gl_VertexID == 2 ? 3.0 : -1.0, 0.0, 1.0);
}
