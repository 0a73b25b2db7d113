// One pass of a stable merge sort. The items, each a number and a rank, lie in sorted runs of u_run. Each fragment
// finds by bisection the one item that its place gets when two such runs are merged (Odeh and others' merge path).
uniform usampler2D u_unmerged;
uniform int u_items, u_run;
out uvec2 out_item;

uvec2 item(int index) { return texelFetch(u_unmerged, ivec2(index & (PAGE_WIDTH - 1), index / PAGE_WIDTH), 0).rg; }

void main() {
    int place = min(int(gl_FragCoord.y) * PAGE_WIDTH + int(gl_FragCoord.x), u_items - 1);
    int left = place & ~(2 * u_run - 1), right = min(left + u_run, u_items), end = min(right + u_run, u_items);
    // Of the items that come before this place, `low` are from the left run once the bisection ends.
    int before = place - left, low = max(before - (end - right), 0), high = min(before, right - left);
    while (low < high) {
        int middle = (low + high) >> 1;
        if (item(left + middle).y <= item(right + before - middle - 1).y) low = middle + 1;
        else high = middle;
    }
    int a = left + low, b = right + before - low;
    uvec2 from_left = item(min(a, u_items - 1)), from_right = item(min(b, u_items - 1));
    out_item = a < right && (b >= end || from_left.y <= from_right.y) ? from_left : from_right;
}
