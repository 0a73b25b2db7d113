// The view, as engine/navigation/view.py defines it, and the depth that every pass stores.
//
// Conventions of all shaders:
// - World space is the scenes' own, with y up. Most points are first made relative to the eye, for precision.
// - View space has x right, y down and z forward: point * u_axes. A depth z is a distance along the view.
// - Pixels count from the top left, with centres at halves. Pictures are drawn top row first, so y runs down.
// - u_ marks a uniform, v_ a varying, in_ a vertex attribute and out_ a fragment's output.
// - A name in capitals that no file defines is a macro that Python sets for each variant of a program.
// - PRECISE marks arithmetic that must agree to the last bit between variants, on which exact culling relies.
// - engine/render/__init__.py defines slot, id, layer, footprint, sample and preview.
//
// A PARALLEL view is orthographic. Its rays all run forward from the plane of the eye, and a unit of length has the
// same pixels at any depth. That of a 2D plot also warps places, but not the sizes of marks: see from_eye.
//
// The view is one uniform array, which engine/render/view_uniforms.py fills. A SOFTWARE renderer reads flat inputs
// several times faster than uniforms, so there pass_view(), which every vertex shader that includes this calls,
// hands the view on to the fragment shader. The linker drops the parts that a program does not use.
#ifndef PARALLEL
#define PARALLEL 0
#endif

#ifdef VERTEX
#define FLAT_VARYING flat out
#else
#define FLAT_VARYING flat in
#endif

#if SOFTWARE && !defined(COMPUTE)
FLAT_VARYING vec4 v_eye;
FLAT_VARYING mat3 v_axes;
FLAT_VARYING vec4 v_lens;
FLAT_VARYING vec2 v_size;
FLAT_VARYING vec3 v_light;
FLAT_VARYING mat3 v_rays;
FLAT_VARYING mat4x3 v_planes;
#endif

#if SOFTWARE && defined(FRAGMENT)
#define u_eye v_eye.xyz
#define u_grow v_eye.w
#define u_axes v_axes
#define u_lens v_lens
#define u_size v_size
#define u_light v_light
#define u_rays v_rays
#define u_planes v_planes
#else
uniform vec4 u_view[14];
#define u_eye u_view[0].xyz
// The factor by which a preview swells its glyphs. It is 1 in an exact picture.
#define u_grow u_view[0].w
// The columns are right, down and forward.
#define u_axes mat3(u_view[1].xyz, u_view[2].xyz, u_view[3].xyz)
// The focal length or, if PARALLEL, the pixels to a unit; and the principal point.
#define u_lens u_view[4]
// The viewport's width and height, in pixels.
#define u_size u_view[5].xy
// The direction toward the key light, in the world.
#define u_light u_view[6].xyz
// From a pixel (x, y, 1) to the ray through it or, if PARALLEL, to where that starts, relative to the eye.
#define u_rays mat3(u_view[7].xyz, u_view[8].xyz, u_view[9].xyz)
// The outward unit normals of the four sides of the frustum.
#define u_planes mat4x3(u_view[10].xyz, u_view[11].xyz, u_view[12].xyz, u_view[13].xyz)
#endif

#if PARALLEL
// There is no frustum, so these have the places of its planes: a factor along each of the world's axes; the least and
// the greatest pixel at which marks are drawn; and whether the view is that of a 2D plot.
#define u_warp u_planes[0]
#define u_frame vec4(u_planes[1].xy, u_planes[2].xy)
#define u_plot (u_planes[3].x > 0.0)
#endif

#ifdef VERTEX
void pass_view() {
#if SOFTWARE
    v_eye = u_view[0]; v_axes = u_axes; v_lens = u_lens; v_size = u_size; v_light = u_light; v_rays = u_rays; v_planes = u_planes;
#endif
}
#endif

// Both fetch one texel of a texture that has no filtering. CLAMPED_TEXEL holds the place within the edges.
// A software renderer samples twice as fast as it fetches.
#define CLAMPED_TEXEL(image, at) textureLod(image, (vec2(at) + 0.5) * (1.0 / vec2(textureSize(image, 0))), 0.0)
#if SOFTWARE
#define TEXEL(image, at) CLAMPED_TEXEL(image, at)
#else
#define TEXEL(image, at) texelFetch(image, at, 0)
#endif

// The least depth that is drawn.
const float NEAR = 1.0 / 1024.0;

// Depth is a 22-bit key: the top of the distance's own float bits, which is nearly its logarithm.
// It spans 32 octaves from NEAR, needs no far plane, and survives a 24-bit depth buffer unchanged.
const int FAR_KEY = 1 << 22;
const float KEYS_PER_OCTAVE = 131072.0;

// Between a depth z, its key, and the depth buffer's value. 117 is the biased exponent of NEAR. Dropping 6 of the
// 23 bits of the mantissa leaves 2^17 keys to an octave, and adding 32 gives the middle of a key's range.
int depth_key(float z) { return clamp((floatBitsToInt(z) - (117 << 23)) >> 6, 0, FAR_KEY - 2); }
float key_distance(int key) { return intBitsToFloat((key << 6) + (117 << 23) + 32); }
float key_depth(int key) { return float(key) / float(FAR_KEY); }
int stored_key(sampler2D depths, ivec2 pixel) { return int(TEXEL(depths, pixel).r * float(FAR_KEY) + 0.5); }

// from_eye: a place in the world, relative to the eye. A plot fills its frame and zooms by the warp.
// divisor: what x and y are divided by, at the depth z, on their way to pixels.
// linear_depth: between a depth and the function of it that is linear across the picture, either way.
// sight_line: the direction from the viewer to a point that is relative to the eye, not of unit length.
// ray_through: the direction through a pixel, scaled to advance 1 along the view.
// ray_at: the point at the depth z on a pixel's ray, relative to the eye.
#if PARALLEL
#define from_eye(place) (((place) - u_eye) * u_warp)
#define divisor(z) 1.0
#define linear_depth(z) (z)
#define sight_line(point) u_axes[2]
vec3 ray_through(vec2 pixel) { return u_axes[2]; }
vec3 ray_at(vec2 pixel, float z) {
    PRECISE vec3 point = u_rays[0] * pixel.x + u_rays[1] * pixel.y + u_rays[2] + z * u_axes[2];
    return point;
}
#else
#define from_eye(place) ((place) - u_eye)
#define divisor(z) (z)
#define linear_depth(z) (1.0 / (z))
#define sight_line(point) (point)
vec3 ray_through(vec2 pixel) {
    PRECISE vec3 ray = u_rays[0] * pixel.x + u_rays[1] * pixel.y + u_rays[2];
    return ray;
}
#define ray_at(pixel, z) ((z) * ray_through(pixel))
#endif

// FRAGMENT_DEPTH is that of a fragment whose vertices clip_position placed. BEYOND_FRAME is whether a fragment lies
// outside a plot's frame, where no mark is drawn.
#if PARALLEL && defined(VERTEX)
out float v_depth;
#elif PARALLEL && defined(FRAGMENT)
in float v_depth;
#define FRAGMENT_DEPTH v_depth
#define BEYOND_FRAME (gl_FragCoord.xy != clamp(gl_FragCoord.xy, u_frame.xy, u_frame.zw))
#else
#define FRAGMENT_DEPTH (1.0 / gl_FragCoord.w)
#define BEYOND_FRAME false
#endif

// The position in clip space of a place in the picture.
vec4 pixel_position(vec2 pixel) { return vec4(2.0 * pixel / u_size - 1.0, 0.0, 1.0); }

#ifdef VERTEX
// The position in clip space of a point that is given relative to the eye.
vec4 clip_position(vec3 point) {
    vec3 seen = point * u_axes;
#if PARALLEL
    v_depth = seen.z;
    return pixel_position(u_lens.zw + u_lens.xy * seen.xy);
#else
    return vec4(2.0 * (u_lens.zw * seen.z + u_lens.xy * seen.xy) / u_size - seen.z, seen.z - 2.0 * NEAR, seen.z);
#endif
}
#endif

// Which corner of its quad a vertex is, from 0 to 3, where each quad is six vertices: two triangles.
int quad_corner(int vertex) { return (0x321210 >> 4 * (vertex % 6)) & 3; }

// The pixels whose centres a body may cover, and the least depth that it may have there.
struct Footprint { ivec2 low; ivec2 high; float nearest; bool seen; };

// A body is a box of half extents body.xyz, rounded outward by body.w; `centre` is relative to the eye.
#if PARALLEL
// The slack is for rounding, which a deep zoom magnifies.
Footprint footprint(vec3 centre, vec4 body) {
    mat3 axes = u_axes;
    PRECISE vec3 seen = centre * axes;
    vec3 reach = body.xyz * mat3(abs(axes[0]), abs(axes[1]), abs(axes[2])) + body.w;
    vec2 middle = u_lens.zw + u_lens.xy * seen.xy - 0.5;
    vec2 spread = u_lens.xy * (reach.xy + 1e-6 * abs(seen.z)) + 0.02;
    vec2 low = clamp(ceil(middle - spread), floor(u_frame.xy), u_size);
    vec2 high = clamp(floor(middle + spread), vec2(-1.0), ceil(u_frame.zw) - 1.0);
    bool shows = seen.z + reach.z >= NEAR && low.x <= high.x && low.y <= high.y;
    return Footprint(ivec2(low), ivec2(high), max(seen.z - reach.z, NEAR), shows);
}
#else
// One of its points strays from the centre's slope x / z by (dx - slope * dz) / (z + dz), and the body's
// reach in one direction bounds each of the numerator and dz.
Footprint footprint(vec3 centre, vec4 body) {
    mat3 axes = u_axes;
    mat4x3 planes = u_planes;
    vec3 seen = centre * axes;
    float deep = dot(body.xyz, abs(axes[2])) + body.w;
    float nearest = seen.z - deep;
    vec2 slope = seen.xy * (1.0 / max(seen.z, NEAR));
    vec2 reach = body.w * sqrt(1.0 + slope * slope) + vec2(
        dot(body.xyz, abs(axes[0] - slope.x * axes[2])), dot(body.xyz, abs(axes[1] - slope.y * axes[2])));
    vec2 middle = u_lens.zw + u_lens.xy * slope - 0.5;
    vec2 spread = u_lens.xy * reach * (1.0 / max(nearest, NEAR)) + 0.02;
    bool beside_eye = nearest < NEAR;
    vec2 low = beside_eye ? vec2(0.0) : clamp(ceil(middle - spread), vec2(0.0), u_size);
    vec2 high = beside_eye ? u_size - 1.0 : clamp(floor(middle + spread), vec2(-1.0), u_size - 1.0);

    vec4 outside = centre * planes - body.w - body.xyz * mat4x3(abs(planes[0]), abs(planes[1]), abs(planes[2]), abs(planes[3]));
    bool in_frustum = seen.z + deep >= NEAR && max(max(outside.x, outside.y), max(outside.z, outside.w)) <= 0.0;
    return Footprint(ivec2(low), ivec2(high), max(nearest, NEAR), in_frustum && low.x <= high.x && low.y <= high.y);
}
#endif

int longest_side(Footprint f) { return max(f.high.x - f.low.x, f.high.y - f.low.y) + 1; }
