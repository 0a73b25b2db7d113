// The view, as engine/display/view.py defines it. Pictures are drawn top row first, so y runs down.
// Fragment shaders get it as flat inputs, which llvmpipe reads several times faster than uniforms, so
// every vertex shader calls hand_on_view(). The linker drops the parts that a program does not use.
#ifdef VERTEX
uniform vec3 u_eye;
uniform mat3 u_axes;     // columns: right, down, forward
uniform vec4 u_lens;     // focal length and principal point, in pixels
uniform vec2 u_size;
uniform vec3 u_light;
uniform mat3 u_rays;     // from a pixel (x, y, 1) to the ray through it
uniform mat4x3 u_walls;  // the outward unit normals of the four sides of the frustum
#define HANDED_ON flat out
#else
#define HANDED_ON flat in
#define u_eye v_eye
#define u_axes v_axes
#define u_lens v_lens
#define u_size v_size
#define u_light v_light
#define u_rays v_rays
#define u_walls v_walls
#endif
HANDED_ON vec3 v_eye;
HANDED_ON mat3 v_axes;
HANDED_ON vec4 v_lens;
HANDED_ON vec2 v_size;
HANDED_ON vec3 v_light;
HANDED_ON mat3 v_rays;
HANDED_ON mat4x3 v_walls;
#ifdef VERTEX
void hand_on_view() {
    v_eye = u_eye; v_axes = u_axes; v_lens = u_lens; v_size = u_size; v_light = u_light; v_rays = u_rays; v_walls = u_walls;
}
#endif

// As texelFetch, for a texture with no filtering, but held within its edges. llvmpipe does this twice as fast.
#define TEXEL(image, at) textureLod(image, (vec2(at) + 0.5) * (1.0 / vec2(textureSize(image, 0))), 0.0)

const float NEAR = 1.0 / 1024.0;

// Depth is a 22-bit key: the top of the distance's own float bits, which is nearly its logarithm.
// It spans 32 octaves from NEAR, needs no far plane, and survives a 24-bit depth buffer unchanged.
const int FAR_KEY = 1 << 22;
const float KEYS_PER_OCTAVE = 131072.0;

int depth_key(float z) { return clamp((floatBitsToInt(z) - (117 << 23)) >> 6, 0, FAR_KEY - 2); }
float key_distance(int key) { return intBitsToFloat((key << 6) + (117 << 23) + 32); }
float key_depth(int key) { return float(key) / float(FAR_KEY); }
int stored_key(sampler2D depths, ivec2 pixel) { return int(TEXEL(depths, pixel).r * float(FAR_KEY) + 0.5); }

// The direction through a pixel, scaled to advance 1 along the view.
vec3 ray_through(vec2 pixel) {
    PRECISE vec3 ray = u_rays[0] * pixel.x + u_rays[1] * pixel.y + u_rays[2];
    return ray;
}

vec4 pixel_position(vec2 pixel) { return vec4(2.0 * pixel / u_size - 1.0, 0.0, 1.0); }

// Of a point relative to the eye.
vec4 clip_position(vec3 point) {
    vec3 seen = point * u_axes;
    return vec4(2.0 * (u_lens.zw * seen.z + u_lens.xy * seen.xy) / u_size - seen.z, seen.z - 2.0 * NEAR, seen.z);
}

// The pixels whose centres a body may cover, and the least depth that it may have there.
struct Footprint { ivec2 low; ivec2 high; float nearest; bool seen; };

// A body is a box of half extents body.xyz, rounded outward by body.w; `centre` is relative to the eye.
// One of its points strays from the centre's slope x / z by (dx - slope * dz) / (z + dz), and the body's
// reach in one direction bounds each of the numerator and dz.
Footprint footprint(vec3 centre, vec4 body) {
    vec3 seen = centre * u_axes;
    float deep = dot(body.xyz, abs(u_axes[2])) + body.w;
    float nearest = seen.z - deep;
    vec2 slope = seen.xy * (1.0 / max(seen.z, NEAR));
    vec2 reach = body.w * sqrt(1.0 + slope * slope) + vec2(
        dot(body.xyz, abs(u_axes[0] - slope.x * u_axes[2])), dot(body.xyz, abs(u_axes[1] - slope.y * u_axes[2])));
    vec2 middle = u_lens.zw + u_lens.xy * slope - 0.5;
    vec2 spread = u_lens.xy * reach * (1.0 / max(nearest, NEAR)) + 0.02;
    bool beside_eye = nearest < NEAR;
    vec2 low = beside_eye ? vec2(0.0) : clamp(ceil(middle - spread), vec2(0.0), u_size);
    vec2 high = beside_eye ? u_size - 1.0 : clamp(floor(middle + spread), vec2(-1.0), u_size - 1.0);

    vec4 outside = centre * u_walls - body.w
        - body.xyz * mat4x3(abs(u_walls[0]), abs(u_walls[1]), abs(u_walls[2]), abs(u_walls[3]));
    bool in_frustum = seen.z + deep >= NEAR && max(max(outside.x, outside.y), max(outside.z, outside.w)) <= 0.0;
    return Footprint(ivec2(low), ivec2(high), max(nearest, NEAR), in_frustum && low.x <= high.x && low.y <= high.y);
}

int longest_side(Footprint f) { return max(f.high.x - f.low.x, f.high.y - f.low.y) + 1; }
