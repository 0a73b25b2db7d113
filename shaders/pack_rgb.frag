// Packs a picture's red, green and blue bytes end to end, four to a texel, in rows as long as the picture's.
// A card then copies them out as they are, where it would leave the dropping of alpha to the CPU.
uniform sampler2D u_image;
out vec4 out_bytes;

vec3 pixel_at(int index, ivec2 size) {
    return texelFetch(u_image, ivec2(index % size.x, min(index / size.x, size.y - 1)), 0).rgb;
}

void main() {
    ivec2 size = textureSize(u_image, 0);
    int first = 4 * (int(gl_FragCoord.y) * size.x + int(gl_FragCoord.x)), channel = first % 3;
    vec3 a = pixel_at(first / 3, size), b = pixel_at(first / 3 + 1, size);
    out_bytes = channel == 0 ? vec4(a, b.r) : channel == 1 ? vec4(a.gb, b.rg) : vec4(a.b, b);
}
