// The view, as engine/display/view.py defines it. Pictures are drawn top row first, so y runs down.
uniform vec3 u_eye;
uniform mat3 u_axes;  // columns: right, down, forward
uniform vec4 u_lens;  // focal length and principal point, in pixels
uniform vec2 u_size;

const float NEAR = 1.0 / 1024.0;

// Depth is a 22-bit key: the top of the distance's own float bits, which is nearly its logarithm.
// It spans 32 octaves from NEAR, needs no far plane, and survives a 24-bit depth buffer unchanged.
const int FAR_KEY = 1 << 22;
const float KEYS_PER_OCTAVE = 131072.0;

int depth_key(float z) { return clamp((floatBitsToInt(z) - (117 << 23)) >> 6, 0, FAR_KEY - 2); }
float key_distance(int key) { return intBitsToFloat((key << 6) + (117 << 23) + 32); }
float key_depth(int key) { return float(key) / float(FAR_KEY); }
int stored_key(sampler2D depths, ivec2 pixel) { return int(texelFetch(depths, pixel, 0).r * float(FAR_KEY) + 0.5); }

// The direction through a pixel, scaled to advance 1 along the view.
vec3 ray_through(vec2 pixel) {
    PRECISE vec2 slope = (pixel - u_lens.zw) * (1.0 / u_lens.xy);
    PRECISE vec3 ray = u_axes[0] * slope.x + u_axes[1] * slope.y + u_axes[2];
    return ray;
}

vec4 pixel_position(vec2 pixel) { return vec4(2.0 * pixel / u_size - 1.0, 0.0, 1.0); }

// The pixels whose centres a body may cover, and the least depth that it may have there.
struct Footprint { ivec2 low; ivec2 high; float nearest; bool seen; };

// How far a body reaches along v: it is a box of half extents body.xyz, rounded outward by body.w.
float support(vec4 body, vec3 v) { return dot(body.xyz, abs(v)) + body.w * length(v); }

// `centre` is relative to the eye. A point of the body strays from the centre's slope x / z by
// (dx - slope * dz) / (z + dz), and `support` bounds both the numerator and dz.
Footprint footprint(vec3 centre, vec4 body) {
    vec3 seen = centre * u_axes;
    float deep = dot(body.xyz, abs(u_axes[2])) + body.w;
    float nearest = seen.z - deep;
    vec2 slope = seen.xy / max(seen.z, NEAR);
    vec2 reach = vec2(support(body, u_axes[0] - slope.x * u_axes[2]), support(body, u_axes[1] - slope.y * u_axes[2]));
    vec2 middle = u_lens.zw + u_lens.xy * slope - 0.5;
    vec2 spread = u_lens.xy * reach / max(nearest, NEAR) + 0.02;
    bool beside_eye = nearest < NEAR;
    vec2 low = beside_eye ? vec2(0.0) : max(ceil(middle - spread), 0.0);
    vec2 high = beside_eye ? u_size - 1.0 : min(floor(middle + spread), u_size - 1.0);

    vec2 first = -u_lens.zw / u_lens.xy, last = (u_size - u_lens.zw) / u_lens.xy;
    bool in_frustum = seen.z + deep >= NEAR
        && first.x * seen.z - seen.x <= support(body, u_axes[0] - first.x * u_axes[2])
        && first.y * seen.z - seen.y <= support(body, u_axes[1] - first.y * u_axes[2])
        && seen.x - last.x * seen.z <= support(body, u_axes[0] - last.x * u_axes[2])
        && seen.y - last.y * seen.z <= support(body, u_axes[1] - last.y * u_axes[2]);
    bool seen_at_all = in_frustum && low.x <= high.x && low.y <= high.y;
    return Footprint(ivec2(min(low, u_size)), ivec2(max(high, -1.0)), max(nearest, NEAR), seen_at_all);
}

int longest_side(Footprint f) { return max(f.high.x - f.low.x, f.high.y - f.low.y) + 1; }
