// The nodes of all lists share one pool. Node 0 is never used, so that 0 can end a list.

struct Node {
    uint color;    // four bytes, with the alpha multiplied in
    float depth;
    uint next;
};

// The pool has an item for each pixel, so it grows with the picture.
const uint NODES_PER_ITEM = 3u;

layout(std430) buffer Pool {
    Node nodes[][NODES_PER_ITEM];
};

#define NODE(index) nodes[(index) / NODES_PER_ITEM][(index) % NODES_PER_ITEM]

layout(r32ui) uniform uimage2D heads;
