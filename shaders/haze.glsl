// What haze.frag needs of a glyph beyond its place, worked out once for all of its pixels.
// Behind another glyph no gloss can be seen, so it has the diffuse lights alone, in its own axes.
HANDED_ON vec4 v_paint;  // premultiplied
HANDED_ON vec3 v_key;
HANDED_ON vec3 v_fill;   // with the sky

#ifdef VERTEX
void hand_on_paint(int slot, Glyph g) {
    Surface paint = paint_of(slot);
    vec3 key = KEY * u_light, fill = vec3(0.0, SKY, 0.0) - FILL * normalize(g.centre);
#if BALLS
    mat2x3 lights = mat2x3(key * u_axes, fill * u_axes);
#else
    mat2x3 lights = mat2x3(to_glyph(g, key), to_glyph(g, fill));
#endif
    v_paint = vec4(paint.color, 1.0) * paint.opacity;
    v_key = lights[0];
    v_fill = lights[1];
}
#endif
