// What blend.frag needs of a glyph beyond its place, worked out once for all of its pixels.
// Behind another glyph no gloss can be seen, so it has the diffuse lights alone. Each is a direction times a
// strength, in the glyph's own axes or, for PLAIN_SPHERES, in the view's.
FLAT_VARYING vec4 v_paint;  // premultiplied
FLAT_VARYING vec3 v_key;
FLAT_VARYING vec3 v_fill;   // with the sky
#if DIRECT_COLORS
FLAT_VARYING float v_relief;
#endif

#ifdef VERTEX
uniform float u_stands_for;  // how many glyphs each one stands for, in a preview that leaves some out

void pass_paint(int slot, Glyph g) {
    Paint paint = paint_of(slot);
    if (u_stands_for > 1.0) paint.opacity = 1.0 - pow(max(1.0 - paint.opacity, 1e-6), u_stands_for);
    vec3 key = KEY * u_light, fill = vec3(0.0, SKY, 0.0) - FILL * normalize(sight_line(g.centre));
#if PLAIN_SPHERES
    mat2x3 lights = mat2x3(key * u_axes, fill * u_axes);
#else
    mat2x3 lights = mat2x3(to_glyph(g, key), to_glyph(g, fill));
#endif
    v_paint = vec4(paint.color, 1.0) * paint.opacity;
    v_key = lights[0];
    v_fill = lights[1];
#if DIRECT_COLORS
    v_relief = relief_of(paint, g);
#endif
}
#endif
