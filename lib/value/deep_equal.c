// deep-equal(), as in XPath 3.1's Functions and Operators, section 14.2.3: prefixes, the order of
// attributes, and the comments and processing instructions inside an element do not count. The two
// subtrees are walked side by side in the node array, so nothing recurses on their depth.
#include "value/compare.h"

#include "value/item_set.h"

typedef struct {
    const Label *label;
    Str value;
} Attribute;

// An undeclared prefix has no URI, and then stands for itself.
static int names_order(const Label *a, const Label *b) {
    int order = str_order(a->local, b->local);
    if (order == 0)
        order = str_order(a->uri, b->uri);
    return order == 0 && a->uri.length == 0 ? str_order(a->prefix, b->prefix) : order;
}

static int attributes_order(const void *a, const void *b) {
    const Attribute *x = a, *y = b;
    int order = names_order(x->label, y->label);
    return order != 0 ? order : str_order(x->value, y->value);
}

// In the scratch arena, sorted. NULL when memory runs out.
static Attribute *attributes_of(Environment *environment, Node element, size_t *count) {
    const Document *document = environment->document;
    Node end = element + 1;
    while (end <= node_dmax(document, element) && node_is_attached(document, end))
        end++;
    Attribute *attributes = ARENA_NEW(&environment->scratch, Attribute, end - element);
    if (attributes == NULL)
        return NULL;
    *count = 0;
    for (Node node = element + 1; node < end; node++)
        if (node_kind(document, node) == NODE_ATTRIBUTE)
            attributes[(*count)++] =
                (Attribute){node_label(document, node), node_value(document, node)};
    qsort(attributes, *count, sizeof *attributes, attributes_order);
    return attributes;
}

static bool same_attributes(Environment *environment, Node a, Node b, bool *same) {
    ArenaMark mark = arena_mark(&environment->scratch);
    size_t a_count, b_count;
    const Attribute *x = attributes_of(environment, a, &a_count);
    const Attribute *y = attributes_of(environment, b, &b_count);
    if (x == NULL || y == NULL)
        return error_memory(environment->error);
    *same = a_count == b_count;
    for (size_t i = 0; *same && i < a_count; i++)
        *same = attributes_order(&x[i], &y[i]) == 0;
    arena_rollback(&environment->scratch, mark);
    return true;
}

// Compares all but their children.
static bool same_node(Environment *environment, Node a, Node b, bool *same) {
    const Document *document = environment->document;
    NodeKind kind = node_kind(document, a);
    *same = kind == node_kind(document, b) &&
            names_order(node_label(document, a), node_label(document, b)) == 0;
    if (!*same || kind == NODE_ROOT)
        return true;
    if (kind == NODE_ELEMENT)
        return same_attributes(environment, a, b, same);
    *same = str_equal(node_value(document, a), node_value(document, b));
    return true;
}

// A walk over a node and the elements and text inside it.
typedef struct {
    Node node, last;
    long depth; // of `node`, below where the walk began
} Cursor;

// False at the end.
static bool advance(const Document *document, Cursor *cursor) {
    Node next = cursor->node + 1;
    while (next <= cursor->last && node_kind(document, next) != NODE_ELEMENT &&
           node_kind(document, next) != NODE_TEXT)
        next++;
    if (next > cursor->last)
        return false;
    for (Node left = cursor->node; left != node_parent(document, next);
         left = node_parent(document, left))
        cursor->depth--;
    cursor->depth++;
    cursor->node = next;
    return true;
}

static bool same_tree(Environment *environment, Node a, Node b, bool *same) {
    const Document *document = environment->document;
    Cursor x = {a, node_dmax(document, a), 0}, y = {b, node_dmax(document, b), 0};
    *same = true;
    for (bool more = a != b; more && *same;) {
        if (!same_node(environment, x.node, y.node, same))
            return false;
        more = advance(document, &x);
        *same = *same && more == advance(document, &y) && x.depth == y.depth;
    }
    return true;
}

bool values_deep_equal(Environment *environment, const Value *left, const Value *right,
                       bool *equal) {
    *equal = value_count(left) == value_count(right);
    for (size_t i = 0; *equal && i < value_count(left); i++) {
        Item a = value_item(left, i), b = value_item(right, i);
        if (a.type != TYPE_NODES || b.type != TYPE_NODES)
            *equal = a.type == b.type && items_are_same(a, b);
        else if (!same_tree(environment, a.node, b.node, equal))
            return false;
    }
    return true;
}
