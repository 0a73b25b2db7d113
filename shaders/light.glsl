// A key light, a fill from the eye, and a sky that is brighter above.
vec3 lit(vec3 color, vec3 normal, vec3 ray) {
    vec3 back = -normalize(ray);
    float diffuse = 0.40 + 0.08 * normal.y + 0.47 * max(dot(normal, u_light), 0.0) + 0.22 * max(dot(normal, back), 0.0);
    float gloss = max(dot(normal, normalize(u_light + back)), 0.0);
    gloss *= gloss; gloss *= gloss; gloss *= gloss; gloss *= gloss; gloss *= gloss;
    return color * (min(diffuse, 1.0) + 0.1 * gloss) + 0.08 * gloss * max(color.r, max(color.g, color.b));
}
