// curve_index gives the place of a pixel along the CURVE that fills a grid. engine/marks/curves.py does the same.
// Pixels count from the lower left.
#define ROWS 0
#define DOWN 1
#define COLUMN_SNAKE 2
#define ROW_SNAKE 3
#define HILBERT 4
#define H_CURVE 5

#if CURVE == HILBERT
int curve_index(ivec2 at, ivec2 grid) {
    int index = 0;
    for (int half_side = grid.x >> 1; half_side > 0; half_side >>= 1) {
        bvec2 far = notEqual(at & half_side, ivec2(0));
        index = 4 * index + (far.x ? (far.y ? 2 : 3) : (far.y ? 1 : 0));
        at &= half_side - 1;
        if (!far.y) at = far.x ? half_side - 1 - at.yx : at.yx;
    }
    return index;
}
#elif CURVE == H_CURVE
// Niedermeier, Reinhardt and Sanders's curve: two triangles, each made of four like itself.
bool in_triangle(ivec2 at) { return at.x > at.y || at.x == at.y && (at.x & 1) == 1; }

int curve_index(ivec2 at, ivec2 grid) {
    int index = 0, way = 1;
    if (!in_triangle(at)) { index = grid.x * grid.x / 2; at = grid.x - 1 - at; }
    for (int half_side = grid.x >> 1; half_side > 1; half_side >>= 1) {
        int quarter = half_side * half_side / 2;
        if (at.y >= half_side) { index += way * 3 * quarter; at -= half_side; }
        else if (at.x >= half_side) {
            at.x = 2 * half_side - 1 - at.x;
            bool second = in_triangle(at);
            index += way * ((second ? 2 : 3) * quarter - 1);
            way = -way;
            if (!second) at = half_side - 1 - at;
        }
    }
    return index + way * at.y;
}
#else
int curve_index(ivec2 at, ivec2 grid) {
#if CURVE == ROWS
    return at.y * grid.x + at.x;
#elif CURVE == DOWN
    return (grid.y - 1 - at.y) * grid.x + at.x;
#elif CURVE == COLUMN_SNAKE
    return at.x * grid.y + ((at.x & 1) == 0 ? at.y : grid.y - 1 - at.y);
#else
    return at.y * grid.x + ((at.y & 1) == 0 ? at.x : grid.x - 1 - at.x);
#endif
}
#endif
