// The first pass of sorting a surface's triangles, lines or points: each fragment gives one of them, and its
// rank, which is lowest for the furthest. The arithmetic is in whole numbers, so that it agrees to the last
// bit with MeshBatch.sort in engine/render/meshes.py, which explains it.
uniform isampler2D u_primitives, u_lattice;
uniform ivec4 u_toward;
uniform ivec3 u_weights;
uniform int u_items;
out uvec2 out_item;

ivec2 texel_of(int index) { return ivec2(index & (PAGE_WIDTH - 1), index / PAGE_WIDTH); }

void main() {
    int index = min(int(gl_FragCoord.y) * PAGE_WIDTH + int(gl_FragCoord.x), u_items - 1), sum = 0;
    ivec4 vertices = texelFetch(u_primitives, texel_of(index), 0);
    for (int corner = 0; corner < CORNERS; corner++) {
        ivec4 terms = texelFetch(u_lattice, texel_of(vertices[corner]), 0) * u_toward;
        sum += u_weights[corner] * (terms.x + terms.y + terms.z + terms.w);
    }
    out_item = uvec2(index, 32767 - (sum >> 16));
}
