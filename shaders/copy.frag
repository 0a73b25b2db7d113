// Copies part of a picture, stretched or flipped by copy.vert's mapping, with no filtering.
uniform sampler2D u_image;
flat in vec4 v_mapping;
uniform float u_alpha;   // replaces the source's own, unless it is negative
out vec4 out_color;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy * v_mapping.xy + v_mapping.zw);
    out_color = texelFetch(u_image, pixel, 0);
    if (u_alpha >= 0.0) out_color.a = u_alpha;
}
