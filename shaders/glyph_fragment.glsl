// What glyph.vert hands on.
flat in vec4 v_place;
flat in int v_slot;
#if FORMS
flat in vec3 v_form;
#else
const vec3 v_form = vec3(1.0, 0.0, 0.0);
#endif

Glyph this_glyph() { return Glyph(v_place.xyz, v_place.w, v_form); }

// What the visibility buffer holds for this glyph; 0 is the background. Of two at one depth the higher
// wins, which is also the order of drawing: small glyphs by slot, then large ones.
uint this_owner() { return uint(v_slot + 1) | uint(LARGE) << 31; }
