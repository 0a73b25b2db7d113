// The lights of glyphs and surfaces: an ambient one, a sky that is brighter above, a key light, and a fill from the
// eye. The constants are their strengths, as shares of a surface's own colour.
const float AMBIENT = 0.40, SKY = 0.08, KEY = 0.47, FILL = 0.22;

// A 2D plot's spheres have their plain colour instead, which darkens a little toward the rim to part those that
// overlap. Other shapes need the lights to be told apart.
// This is the share of it where the cosine between the normal and the way back to the eye is `facing`.
float plot_light(float facing) { return 0.7 + 0.3 * facing; }

// A colour under the lights, with a Blinn-Phong highlight. The unit normal and the ray are in the world's axes.
vec3 lit(vec3 color, vec3 normal, vec3 ray) {
    vec3 back = -normalize(ray);
    float diffuse = AMBIENT + SKY * normal.y + KEY * max(dot(normal, u_light), 0.0) + FILL * max(dot(normal, back), 0.0);
    float gloss = max(dot(normal, normalize(u_light + back)), 0.0);
    // Five squarings give the power 32.
    gloss *= gloss; gloss *= gloss; gloss *= gloss; gloss *= gloss; gloss *= gloss;
    return color * (min(diffuse, 1.0) + 0.1 * gloss) + 0.08 * gloss * max(color.r, max(color.g, color.b));
}
