// What an animation does to a glyph at rest. engine/marks/animation.py has the layout. The variants are:
// - TIMED: it shows only while a window of time holds its step, its place among the time column's distinct values.
// - SWINGS: it vibrates along each axis.
// - QUARTETS: a tour projects its columns, which are stored four to a texel in so many texels.
// - CLEARING: it shrinks near a place, so that a camera can pass through the cloud.
#if TIMED
uniform usampler2D u_times;
uniform uvec3 u_window;  // the first step that shows, how many do, and how many there are

// Whether the window, which may wrap round, holds any of the steps from `first` to `last`.
bool window_holds(uint first, uint last) {
    uint ahead = first + (first < u_window.x ? u_window.z : 0u) - u_window.x;
    return u_window.y > 0u && (ahead < u_window.y || ahead + (last - first) >= u_window.z);
}

bool in_window(ivec2 texel) {
    uint time_step = TEXEL(u_times, texel).r;
    return window_holds(time_step, time_step);
}
#endif

#if SWINGS
uniform usampler2D u_swings;
uniform float u_swing;  // the greatest amplitude, in world units
uniform uint u_beat;    // the present phase of the lowest frequency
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

// A glyph's present place and half size, from those that it has at rest.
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
    // Each axis has 10 bits of amplitude, 10 of frequency and 12 of phase, from the low bit. A whole cycle is 2^32,
    // so the phase wraps round exactly however late the time.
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
