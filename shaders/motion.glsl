// What moves a glyph from its place at rest, hides it or shrinks it. engine/marks/motion.py has the layout.
#if TIMED
uniform usampler2D u_times;
uniform uvec3 u_window;  // the first turn that shows, how many do, and how many there are

// Whether the window, which may wrap round, holds any of the turns from `first` to `last`.
bool window_holds(uint first, uint last) {
    uint ahead = first + (first < u_window.x ? u_window.z : 0u) - u_window.x;
    return u_window.y > 0u && (ahead < u_window.y || ahead + (last - first) >= u_window.z);
}

bool in_window(ivec2 texel) {
    uint turn = TEXEL(u_times, texel).r;
    return window_holds(turn, turn);
}
#endif

#if SWINGS
uniform usampler2D u_swings;
uniform float u_swing;
uniform uint u_beat;
#endif

#if QUARTETS
// Each row of glyphs is followed by a row of texels for each four columns. Only those in use are listed.
uniform sampler2D u_columns;
uniform int u_terms;
uniform int u_quartets[QUARTETS];
uniform mat4x3 u_weights[QUARTETS];
#endif

#if CLEARING
uniform vec4 u_clearing;  // a centre, and the radius within which glyphs shrink
#endif

// A glyph's place and half size at this moment, from those that it has at rest.
vec4 moved(vec4 rest, ivec2 texel) {
    PRECISE vec4 now = rest;
#if QUARTETS
    for (int term = 0; term < u_terms; term++) {
        vec4 values = TEXEL(u_columns, ivec2(texel.x, texel.y * QUARTETS + u_quartets[term]));
        mat4x3 w = u_weights[term];
        now.xyz += w[0] * values.x + w[1] * values.y + w[2] * values.z + w[3] * values.w;
    }
#endif
#if SWINGS
    uvec3 swings = TEXEL(u_swings, texel).rgb;
    ivec3 phases = ivec3((swings >> 10 & 1023u) * u_beat + (swings & 0xFFF00000u));
    now.xyz += vec3(swings & 1023u) * (u_swing / 1023.0) * sin(vec3(phases) * (6.2831853 / 4294967296.0));
#endif
#if CLEARING
    // By the distance to the power 0.75, so that nearer glyphs still look a little larger.
    PRECISE vec3 away = (now.xyz - u_clearing.xyz) / u_clearing.w;
    PRECISE float root = sqrt(sqrt(clamp(away.x * away.x + away.y * away.y + away.z * away.z, 1e-12, 1.0)));
    now.w *= root * sqrt(root);
#endif
    return now;
}
