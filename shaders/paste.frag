// Lays one view's picture on its screen's part of a frame, and writes opaque colour.
// Variants: SHAPE, the screen's curve, onto which the picture is warped; PATTERN, this eye has every other row or
// pixel; BLEND, the edges fade where projectors overlap; GREY, for an anaglyph's red eye; LINEAR, sRGB is decoded.
#define FLAT 0
#define CYLINDER 1
#define FISHEYE 2
#define EQUIRECT 3

uniform sampler2D u_image;
flat in vec4 v_mapping;   // the scale and offset from the frame's pixels to the screen's
uniform vec2 u_screen;    // the screen's size in pixels
uniform int u_margin;     // the pixels by which the picture is wider than the screen on each side
uniform vec4 u_blend;     // the overlaps at the left, right, top and bottom, as shares
uniform float u_gamma;    // the projector's
uniform ivec3 u_parity;   // a pixel is this eye's if dot(u_parity, (x, y, 1)) is even
uniform vec2 u_curve;     // the radians that a curved screen spans, and a cylinder's height in radii
uniform mat4x3 u_onto;    // from a point of the curve, at radius 1, to the view's picture
out vec4 out_color;

// The point of a curved screen, at radius 1, for a place in its picture from -0.5 to 0.5 each way with y up.
// Screen.points in engine/devices/rigs/screen.py does the same.
vec3 on_curve(vec2 at) {
#if SHAPE == CYLINDER
    return vec3(sin(at.x * u_curve.x), at.y * u_curve.y, -cos(at.x * u_curve.x));
#elif SHAPE == EQUIRECT
    vec2 angles = at * vec2(6.2831853, 3.1415927);
    return vec3(cos(angles.y) * sin(angles.x), sin(angles.y), -cos(angles.y) * cos(angles.x));
#else
    float away = max(length(at), 1e-9);
    return vec3(sin(away * u_curve.x) * at / away, -cos(away * u_curve.x));
#endif
}

void main() {
    vec2 pixel = gl_FragCoord.xy * v_mapping.xy + v_mapping.zw, share = pixel / u_screen;
#if PATTERN
    ivec2 place = ivec2(gl_FragCoord.xy);
    if ((place.x * u_parity.x + place.y * u_parity.y + u_parity.z & 1) != 0) discard;
#endif
#if SHAPE == FLAT
    vec3 color = texelFetch(u_image, ivec2(pixel) + u_margin, 0).rgb;
#else
    vec2 at = vec2(share.x - 0.5, 0.5 - share.y);
    vec3 onto = u_onto * vec4(on_curve(at), 1.0);
    vec3 color = textureLod(u_image, onto.xy / onto.z, 0.0).rgb;
#if SHAPE == FISHEYE
    color *= clamp((0.5 - length(at)) * u_screen.x + 0.5, 0.0, 1.0);
#endif
#endif
#if BLEND
    // Facing ramps sum to 1 in light, which is the value to the power of the projector's gamma.
    vec4 ramps = smoothstep(0.0, 1.0, vec4(share.x, 1.0 - share.x, share.y, 1.0 - share.y) / max(u_blend, 1e-9));
    color *= pow(ramps.x * ramps.y * ramps.z * ramps.w, 1.0 / u_gamma);
#endif
#if GREY
    color = vec3(dot(color, vec3(0.299, 0.587, 0.114)));  // or the red eye would miss all that is blue
#endif
#if LINEAR
    color = mix(color / 12.92, pow((color + 0.055) / 1.055, vec3(2.4)), step(0.04045, color));
#endif
    out_color = vec4(color, 1.0);
}
