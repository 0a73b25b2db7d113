// Dear ImGui's triangles, whose positions are in pixels from the top left of a window of the size u_frame.
uniform vec2 u_frame;
in vec2 in_position;
in vec2 in_uv;
in vec4 in_color;
out vec2 v_uv;
out vec4 v_color;

void main() {
    v_uv = in_uv;
    v_color = in_color;
    gl_Position = vec4((2.0 * in_position / u_frame - 1.0) * vec2(1.0, -1.0), 0.0, 1.0);
}
