// Copies part of a picture, stretched or flipped. The result has weight u_weight when blended.
uniform sampler2D u_image;
uniform vec4 u_mapping;  // the scale and offset from target pixels to source pixels
uniform float u_weight;
out vec4 out_color;

void main() {
    ivec2 pixel = ivec2(gl_FragCoord.xy * u_mapping.xy + u_mapping.zw);
    out_color = texelFetch(u_image, pixel, 0) * u_weight;
}
