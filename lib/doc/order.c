// Document order for lists of nodes: by comparison when they are few, else through a bitmap.
#include "doc/order.h"

#include "doc/bitmap.h"

enum { INSERTION_LIMIT = 16, NODES_PER_COMPARED = 1024 };

static int compare_nodes(const void *a, const void *b) {
    return (*(const Node *)a > *(const Node *)b) - (*(const Node *)a < *(const Node *)b);
}

static void sort_few(Node *nodes, size_t count) {
    for (size_t i = 1; i < count; i++) {
        Node node = nodes[i];
        size_t at = i;
        for (; at > 0 && nodes[at - 1] > node; at--)
            nodes[at] = nodes[at - 1];
        nodes[at] = node;
    }
}

static bool order_by_bitmap(NodeList *nodes, Node bound) {
    uint64_t *bits = bitmap_new(bound);
    if (bits == NULL)
        return false;
    for (size_t i = 0; i < nodes->count; i++)
        bitmap_set(bits, nodes->items[i]);
    nodes->count = 0;
    for (size_t word = 0; word < bitmap_words(bound); word++)
        for (uint64_t rest = bits[word]; rest != 0; rest &= rest - 1)
            nodes->items[nodes->count++] = (Node)(word * 64 + (size_t)__builtin_ctzll(rest));
    free(bits);
    return true;
}

bool numbers_order(NodeList *nodes, uint32_t bound) {
    Node *items = nodes->items;
    size_t sorted = 1, kept = 0;
    while (sorted < nodes->count && items[sorted - 1] <= items[sorted])
        sorted++;
    if (sorted < nodes->count) {
        if (nodes->count <= INSERTION_LIMIT)
            sort_few(items, nodes->count);
        else if (nodes->count < bound / NODES_PER_COMPARED)
            qsort(items, nodes->count, sizeof *items, compare_nodes);
        else
            return order_by_bitmap(nodes, bound);
    }
    for (size_t i = 0; i < nodes->count; i++)
        if (kept == 0 || items[kept - 1] != items[i])
            items[kept++] = items[i];
    nodes->count = kept;
    return true;
}

bool nodes_order(NodeList *nodes, const Document *document) {
    return numbers_order(nodes, document->count);
}

bool nodes_gather(NodeList *nodes, NodeSet more, const Document *document) {
    if (more.count == 0)
        return true;
    if ((nodes->count > 2 * (size_t)document->count && !nodes_order(nodes, document)) ||
        !ARRAY_RESERVE(*nodes, nodes->count + more.count))
        return false;
    memcpy(nodes->items + nodes->count, more.items, more.count * sizeof *more.items);
    nodes->count += more.count;
    return true;
}

void nodes_reverse(NodeList *nodes, size_t skipped) {
    for (size_t i = skipped, j = nodes->count; i + 1 < j; i++, j--) {
        Node node = nodes->items[i];
        nodes->items[i] = nodes->items[j - 1];
        nodes->items[j - 1] = node;
    }
}

size_t nodes_rank(NodeSet nodes, Node node) {
    size_t low = 0, high = nodes.count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if (nodes.items[middle] < node)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}
