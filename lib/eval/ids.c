// id(), through a table that is built on first use. Of two elements with one ID the first counts.
#include "eval/operations.h"

static bool index_ids(Environment *environment) {
    const Document *document = environment->document;
    intern_clear(&environment->ids);
    environment->ids.borrows = true;
    environment->id_owners.count = 0;
    for (Node node = 0; node < document->count; node++) {
        if (!node_label(document, node)->is_id)
            continue;
        uint32_t id = intern(&environment->ids, 0, node_value(document, node));
        if (id == NOT_INTERNED ||
            (id == environment->id_owners.count &&
             !ARRAY_PUSH(environment->id_owners, node_parent(document, node))))
            return false;
    }
    environment->has_ids = true;
    return true;
}

static bool add_owners(Environment *environment, Str words, NodeList *owners) {
    for (words = str_trim(words); words.length > 0;) {
        Str word = {words.data, 0};
        while (word.length < words.length && !is_space(word.data[word.length]))
            word.length++;
        uint32_t id = intern_find(&environment->ids, 0, word);
        if (id != NOT_INTERNED &&
            !nodes_gather(owners, (NodeSet){&environment->id_owners.items[id], 1},
                          environment->document))
            return false;
        words = str_trim(str_after(words, word.length));
    }
    return true;
}

bool function_id(Environment *environment, Value argument, Value *result) {
    NodeList owners = {0};
    bool fine = environment->has_ids || index_ids(environment);
    if (argument.type == TYPE_STRING)
        fine = fine && add_owners(environment, argument.string, &owners);
    for (size_t i = 0; fine && argument.type == TYPE_NODES && i < argument.nodes.count; i++)
        fine = add_owners(environment, node_value(environment->document, argument.nodes.items[i]),
                          &owners);
    fine = fine && nodes_order(&owners, environment->document);
    *result = value_nodes(owners.count > 0 ? owners.items : NULL, owners.count);
    fine = fine && value_keep(result, &environment->scratch);
    free(owners.items);
    return fine || error_memory(environment->error);
}
