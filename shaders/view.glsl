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
// The view is one uniform array, which engine/render/view_uniforms.py fills. A SOFTWARE renderer reads flat inputs
// several times faster than uniforms, so there pass_view(), which every vertex shader that includes this calls,
// hands the view on to the fragment shader. The linker drops the parts that a program does not use.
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
// The focal length and the principal point, in pixels.
#define u_lens u_view[4]
// The viewport's width and height, in pixels.
#define u_size u_view[5].xy
// The direction toward the key light, in the world.
#define u_light u_view[6].xyz
// From a pixel (x, y, 1) to the ray through it, in the world.
#define u_rays mat3(u_view[7].xyz, u_view[8].xyz, u_view[9].xyz)
// The outward unit normals of the four sides of the frustum.
#define u_planes mat4x3(u_view[10].xyz, u_view[11].xyz, u_view[12].xyz, u_view[13].xyz)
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

// The direction through a pixel, scaled to advance 1 along the view.
vec3 ray_through(vec2 pixel) {
    PRECISE vec3 ray = u_rays[0] * pixel.x + u_rays[1] * pixel.y + u_rays[2];
    return ray;
}

// The position in clip space of a place in the picture.
vec4 pixel_position(vec2 pixel) { return vec4(2.0 * pixel / u_size - 1.0, 0.0, 1.0); }

// The position in clip space of a point that is given relative to the eye.
vec4 clip_position(vec3 point) {
    vec3 seen = point * u_axes;
    return vec4(2.0 * (u_lens.zw * seen.z + u_lens.xy * seen.xy) / u_size - seen.z, seen.z - 2.0 * NEAR, seen.z);
}

// Which corner of its quad a vertex is, from 0 to 3, where each quad is six vertices: two triangles.
int quad_corner(int vertex) { return (0x321210 >> 4 * (vertex % 6)) & 3; }

// The pixels whose centres a body may cover, and the least depth that it may have there.
struct Footprint { ivec2 low; ivec2 high; float nearest; bool seen; };

// A body is a box of half extents body.xyz, rounded outward by body.w; `centre` is relative to the eye.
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

int longest_side(Footprint f) { return max(f.high.x - f.low.x, f.high.y - f.low.y) + 1; }
