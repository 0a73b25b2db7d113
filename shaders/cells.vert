// An instanced rectangle for each cell of a board, which lies in a plane of constant z in the world. A RISEN cell
// is a box as high as its support or, if TILED, u_tiles x u_tiles boxes as high as their entries.
// For each cell it reads u_rects (left, top, width and height, in the board's pixels), u_grids (a cell as in
// cells.glsl) and u_amounts (its support and its greatest count).
#include "cells.glsl"

uniform sampler2D u_rects, u_amounts, u_lengths;
uniform isampler2D u_grids;
uniform vec4 u_origin;  // the board's top left corner in the world, and the length of its pixel
uniform float u_rise;
uniform int u_tiles;
out vec3 v_place;      // shares of the cell's width and height, and of the box's height
flat out ivec4 v_cell;
flat out vec2 v_amounts;
#if RISEN
flat out vec4 v_tile;
#endif

void main() {
    pass_view();
#if RISEN
    ivec2 texel = texel_of(gl_InstanceID / (u_tiles * u_tiles));
#else
    ivec2 texel = texel_of(gl_InstanceID);
#endif
    vec4 rect = texelFetch(u_rects, texel, 0);
    v_cell = texelFetch(u_grids, texel, 0);
    v_amounts = texelFetch(u_amounts, texel, 0).rg;
    float height = 0.0;
#if RISEN
    vec3 corner = vec3((ivec3(0x287A, 0x02AF, 0x31E3) >> gl_VertexID) & 1);  // a cube as one strip
    vec2 tile = vec2(gl_InstanceID % u_tiles, gl_InstanceID / u_tiles % u_tiles);
    v_tile = vec4(tile, tile + 1.0) / float(u_tiles);
    v_place = vec3(mix(v_tile.xy, v_tile.zw, corner.xy), corner.z);
    height = v_amounts.x;
#if TILED
    int entry = entry_at(pixel_at((v_tile.xy + v_tile.zw) / 2.0, v_cell.xy), v_cell).x;
    height = entry < 0 ? 0.0 : max(texelFetch(u_values, texel_of(entry), 0).r, 0.0);
#if BARS
    height = entry < 0 ? 0.0 : texelFetch(u_lengths, texel_of(entry), 0).r;
    height *= float(v_tile.x < height);
#elif TRANSFER
    height = transferred(height, v_amounts.y);
#endif
#endif
    height *= u_rise * corner.z;
#else
    v_place = vec3(gl_VertexID & 1, gl_VertexID >> 1, 1.0);
#endif
    vec2 pixel = rect.xy + v_place.xy * rect.zw;
    gl_Position = clip_position(from_eye(u_origin.xyz + vec3(u_origin.w * vec2(pixel.x, -pixel.y), height)));
}
