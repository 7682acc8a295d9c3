#include "value/item_set.h"

// A string is its text, in space 0. Any other scalar is its bits, with its type as the text.
static InternKey key_of(Item scalar) {
    switch (scalar.type) {
    case TYPE_STRING:
        return (InternKey){scalar.string, 0};
    case TYPE_NUMBER: {
        double number = isnan(scalar.number) ? NAN : scalar.number + 0.0;
        uint64_t bits;
        memcpy(&bits, &number, sizeof bits);
        return (InternKey){STR("\xFF"), bits}; // no string has this byte
    }
    case TYPE_BOOLEAN:
        return (InternKey){STR("\xFE"), scalar.boolean};
    case TYPE_NODES:
    case TYPE_SEQUENCE:
        break;
    }
    UNREACHABLE();
}

bool items_are_same(Item a, Item b) {
    InternKey x = key_of(a), y = key_of(b);
    return x.space == y.space && str_equal(x.text, y.text);
}

bool item_set_add(Interner *set, Item scalar, bool *is_new) {
    InternKey key = key_of(scalar);
    size_t known = set->keys.count;
    uint32_t id = intern(set, key.space, key.text);
    *is_new = id == known;
    return id != NOT_INTERNED;
}

bool item_set_has(const Interner *set, Item scalar) {
    InternKey key = key_of(scalar);
    return intern_find(set, key.space, key.text) != NOT_INTERNED;
}

Interner *item_set_begin(Environment *environment) {
    intern_clear(&environment->values);
    environment->values.borrows = true;
    return &environment->values;
}
