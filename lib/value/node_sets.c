#include "value/node_sets.h"

#include "value/item_set.h"

// Puts the list in document order and into the scratch arena, if it was built without running out
// of memory. Frees it.
static bool finish_list(Environment *environment, NodeList *list, bool built, Value *result) {
    built = built && nodes_order(list, environment->document);
    *result = value_nodes(list->count > 0 ? list->items : NULL, list->count);
    built = built && value_keep(result, &environment->scratch);
    free(list->items);
    return built || error_memory(environment->error);
}

static bool index_ids(Environment *environment) {
    const Document *document = environment->document;
    intern_clear(&environment->ids);
    environment->ids.borrows = true;
    environment->id_owners.count = 0;
    for (Node node = 0; node < document->count; node++) {
        if (!node_label(document, node)->is_id)
            continue;
        uint32_t id = intern(&environment->ids, 0, node_value(document, node));
        if (id == NOT_INTERNED)
            return false;
        bool is_new = id == environment->id_owners.count;
        if (is_new && !ARRAY_PUSH(environment->id_owners, node_parent(document, node)))
            return false;
    }
    environment->has_ids = true;
    return true;
}

static bool add_owners(Environment *environment, Str words, NodeList *owners) {
    for (Str word; (word = str_take_word(&words)).length > 0;) {
        uint32_t id = intern_find(&environment->ids, 0, word);
        if (id != NOT_INTERNED &&
            !nodes_gather(owners, (NodeSet){&environment->id_owners.items[id], 1},
                          environment->document))
            return false;
    }
    return true;
}

bool nodes_by_id(Environment *environment, const Value *ids, Value *result) {
    char digits[NUMBER_TEXT_MAX];
    NodeList owners = {0};
    bool built = environment->has_ids || index_ids(environment);
    for (size_t i = 0; built && i < value_count(ids); i++)
        built = add_owners(environment, item_to_string(environment, value_item(ids, i), digits),
                           &owners);
    return finish_list(environment, &owners, built, result);
}

bool nodes_distinct(Environment *environment, NodeSet nodes, Value *result) {
    Interner *seen = item_set_begin(environment);
    Node *kept = arena_bytes(&environment->scratch, nodes.count * sizeof(Node));
    size_t count = 0;
    if (kept == NULL)
        return error_memory(environment->error);
    for (size_t i = 0; i < nodes.count; i++) {
        bool is_new;
        if (!item_set_add(seen, item_atomized(environment, item_node(nodes.items[i])), &is_new))
            return error_memory(environment->error);
        if (is_new)
            kept[count++] = nodes.items[i];
    }
    *result = value_nodes(kept, count);
    return true;
}

// A binary search for each node, so that `. intersect $many` does not cost the length of $many.
bool nodes_among(Environment *environment, NodeSet left, NodeSet right, bool wanted,
                 Value *result) {
    if (wanted && right.count < left.count)
        return nodes_among(environment, right, left, true, result);
    Node *kept = arena_bytes(&environment->scratch, left.count * sizeof(Node));
    size_t count = 0;
    if (kept == NULL)
        return error_memory(environment->error);
    for (size_t i = 0; i < left.count; i++) {
        size_t before = nodes_rank(right, left.items[i]);
        if ((before < right.count && right.items[before] == left.items[i]) == wanted)
            kept[count++] = left.items[i];
    }
    *result = value_nodes(kept, count);
    return true;
}

bool nodes_of_sequence(Environment *environment, const Value *items, Value *result) {
    size_t count = value_count(items);
    for (size_t i = 0; i < count; i++) {
        Item item = value_item(items, i);
        if (item.type == TYPE_NODES)
            continue;
        char digits[NUMBER_TEXT_MAX];
        Str text = item_to_string(environment, item, digits);
        return error_set(environment->error,
                         "a step, a union or a function needs nodes, but got the %s '%.*s'",
                         type_name(item.type), STR_SHOWN(text));
    }
    if (count <= 1) {
        *result = value_nodes(count > 0 ? &items->sequence.items[0].node : NULL, count);
        return true;
    }
    NodeList nodes = {0};
    bool built = ARRAY_RESERVE(nodes, count);
    for (; built && nodes.count < count; nodes.count++)
        nodes.items[nodes.count] = value_item(items, nodes.count).node;
    return finish_list(environment, &nodes, built, result);
}
