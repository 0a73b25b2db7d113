// Dear ImGui's triangles, in premultiplied colour.
uniform sampler2D u_image;
in vec2 v_uv;
in vec4 v_color;
out vec4 out_color;

void main() {
    vec4 color = v_color * texture(u_image, v_uv);
    out_color = vec4(color.rgb * color.a, color.a);
}
