// The shapes at half size 1: where a ray enters each, and its normal there.
// SHAPES has a bit for each shape in use, so a program holds the code of those alone.
#define SPHERE 0
#define CUBE 1
#define TETRAHEDRON 2
#define OCTAHEDRON 3
#define CONE 4
#define CYLINDER 5
#define USES(shape) ((SHAPES & (1 << shape)) != 0)

const float MISS = 1e30;
const vec2 EVERYWHERE = vec2(-MISS, MISS), NOWHERE = vec2(MISS, -MISS);

// The pointed solids reach further than the sphere, so that they do not look smaller.
const float TETRAHEDRON_REACH = 1.5, OCTAHEDRON_REACH = 1.3;
// The normals of four faces each, as columns. The tetrahedron stands on its first face.
const mat4x3 TETRAHEDRON_FACES = mat4x3(
    0.0, -1.0, 0.0,  0.0, 0.3333333, -0.9428090,  0.8164966, 0.3333333, 0.4714045,  -0.8164966, 0.3333333, 0.4714045);
const mat4x3 OCTAHEDRON_FACES = mat4x3(1, 1, 1,  -1, 1, 1,  1, -1, 1,  1, 1, -1);

// A span is the range of s for which the ray's point o + s * d is inside a solid.
vec2 intersection(vec2 a, vec2 b) { return vec2(max(a.x, b.x), min(a.y, b.y)); }
float largest(vec4 v) { return max(max(v.x, v.y), max(v.z, v.w)); }
vec4 never_zero(vec4 v) { return mix(v, vec4(1e-12), lessThan(abs(v), vec4(1e-12))); }

// The span within four slabs about the origin. o and d are given along each slab's normal.
vec2 slabs(vec4 o, vec4 d, float half_width) {
    vec4 inverse_d = 1.0 / never_zero(d);
    vec4 middle = -o * inverse_d, reach = half_width * abs(inverse_d);
    return vec2(largest(middle - reach), -largest(-middle - reach));
}

// The span behind four planes at an offset from the origin. o and d are given along each plane's normal.
vec2 half_spaces(vec4 o, vec4 d, float offset) {
    vec4 speed = never_zero(d);
    vec4 s = (offset - o) / speed;
    bvec4 leaving = greaterThan(speed, vec4(0.0));
    return vec2(largest(mix(s, vec4(-MISS), leaving)), -largest(mix(vec4(-MISS), -s, leaving)));
}

// The span within the unit sphere.
vec2 ball(vec3 o, vec3 d) {
    float a = max(dot(d, d), 1e-20), b = dot(o, d);
    float discriminant = b * b - a * (dot(o, o) - 1.0);
    float reach = sqrt(abs(discriminant));
    return discriminant < 0.0 ? NOWHERE : vec2(-b - reach, reach - b) * (1.0 / a);
}

// The span within the lower half of a double cone whose apex is at y = 1; the caller cuts it to y from -1 to 1. The
// roots are q / a and c / q, which avoids cancellation.
vec2 cone(vec3 o, vec3 d) {
    float width = 0.5 * (1.0 - o.y), widening = -0.5 * d.y;
    float a = never_zero(vec4(dot(d.xz, d.xz) - widening * widening)).x;
    float b = dot(o.xz, d.xz) - width * widening, c = dot(o.xz, o.xz) - width * width;
    float discriminant = b * b - a * c;
    float q = never_zero(vec4(-b - (b < 0.0 ? -1.0 : 1.0) * sqrt(max(discriminant, 0.0)))).x;
    vec2 roots = vec2(min(q / a, c / q), max(q / a, c / q));
    if (a > 0.0) return discriminant < 0.0 ? NOWHERE : roots;
    return d.y < 0.0 ? vec2(roots.y, MISS) : vec2(-MISS, roots.x);
}

// The s at which the ray o + s * d enters a shape, or MISS.
float shape_entry(int shape, vec3 o, vec3 d) {
    vec2 span = NOWHERE;
#if USES(SPHERE)
    if (shape == SPHERE) span = ball(o, d);
#endif
#if USES(CUBE)
    if (shape == CUBE) span = slabs(o.xyzz, d.xyzz, 1.0);
#endif
#if USES(TETRAHEDRON)
    if (shape == TETRAHEDRON) span = half_spaces(o * TETRAHEDRON_FACES, d * TETRAHEDRON_FACES, TETRAHEDRON_REACH / 3.0);
#endif
#if USES(OCTAHEDRON)
    if (shape == OCTAHEDRON) span = slabs(o * OCTAHEDRON_FACES, d * OCTAHEDRON_FACES, OCTAHEDRON_REACH);
#endif
#if USES(CONE)
    if (shape == CONE) span = intersection(cone(o, d), slabs(o.yyyy, d.yyyy, 1.0));
#endif
#if USES(CYLINDER)
    if (shape == CYLINDER) span = intersection(ball(o * vec3(1, 0, 1), d * vec3(1, 0, 1)), slabs(o.yyyy, d.yyyy, 1.0));
#endif
    return span.x <= span.y ? span.x : MISS;
}

// A vector of length 1 or more along the axis on which v is longest.
vec3 main_axis(vec3 v) {
    vec3 a = abs(v);
    return sign(v) * (a.x > max(a.y, a.z) ? vec3(1, 0, 0) : a.y > a.z ? vec3(0, 1, 0) : vec3(0, 0, 1));
}

// The normal at a point of the surface, not of unit length.
vec3 shape_normal(int shape, vec3 p) {
    vec3 normal = p;
#if USES(CUBE)
    if (shape == CUBE) normal = main_axis(p);
#endif
#if USES(TETRAHEDRON)
    vec4 heights = p * TETRAHEDRON_FACES;
    if (shape == TETRAHEDRON) normal = TETRAHEDRON_FACES * step(largest(heights), heights);
#endif
#if USES(OCTAHEDRON)
    if (shape == OCTAHEDRON) normal = sign(p);
#endif
#if USES(CONE) || USES(CYLINDER)
    float radius = length(p.xz);
    if (shape == CONE) normal = -1.0 - p.y > radius - 0.5 * (1.0 - p.y) ? vec3(0, -1, 0) : vec3(p.x, 0.5 * radius + 1e-6, p.z);
    if (shape == CYLINDER) normal = abs(p.y) > radius ? vec3(0.0, p.y, 0.0) : vec3(p.x, 0.0, p.z);
#endif
    return normal;
}
