#include "value/constructors.h"

#include "markup/json.h"
#include "value/item_set.h"

static const Str FAILURE = {0};

// The text is built in Environment.text.
static Buffer *begin(Environment *environment, char bracket) {
    Buffer *out = environment_begin_text(environment);
    if (environment->json.syntax != SYNTAX_JSON)
        escaper_init(&environment->json, SYNTAX_JSON, 0);
    buffer_add_char(out, JSON_MARK);
    buffer_add_char(out, bracket);
    return out;
}

static Str end(Environment *environment, char bracket) {
    buffer_add_char(&environment->text, bracket);
    return environment_end_text(environment);
}

static void put_comma_unless_first(Buffer *out) {
    if (out->length > 2)
        buffer_add_char(out, ',');
}

static void put_string(Environment *environment, Str text) {
    buffer_add_char(&environment->text, '"');
    escape(&environment->text, &environment->json, text);
    buffer_add_char(&environment->text, '"');
}

static void put_item(Environment *environment, Item item) {
    char digits[NUMBER_TEXT_MAX];
    Str text = item.type == TYPE_NUMBER ? json_number(item.number, digits)
                                        : item_to_string(environment, item, digits);
    if (type_is_packed(item.type) || is_marked_json(text))
        buffer_add(&environment->text, without_json_mark(text));
    else
        put_string(environment, text);
}

// False if it has several items.
static bool put_member(Environment *environment, const Value *member) {
    if (value_count(member) == 0)
        buffer_add(&environment->text, STR("null"));
    else
        put_item(environment, value_item(member, 0));
    return value_count(member) <= 1;
}

static bool put_entry(Environment *environment, const Value *key, const Value *value) {
    if (value_count(key) != 1)
        return error_set(environment->error, "a key of a map must be one item, but has %s",
                         value_count(key) == 0 ? "none" : "several");
    char digits[NUMBER_TEXT_MAX];
    Str name = item_to_string(environment, value_item(key, 0), digits);
    put_string(environment, name);
    buffer_add_char(&environment->text, ':');
    return put_member(environment, value) ||
           error_set(environment->error, "the value for the key \"%.*s\" " SEVERAL_ITEMS_ADVICE,
                     STR_SHOWN(name));
}

Str construct_map(Environment *environment, const Value *arguments, size_t count) {
    Buffer *out = begin(environment, '{');
    for (size_t i = 0; i < count; i += 2) {
        put_comma_unless_first(out);
        if (!put_entry(environment, &arguments[i], &arguments[i + 1]))
            return FAILURE;
    }
    return end(environment, '}');
}

// A text is always escaped in one way, so keys can be compared as they are written.
static bool note_keys(Interner *keys, Str members, Error *error) {
    for (; members.length > 0; json_take(&members)) {
        Str key = json_take(&members);
        bool is_new;
        if (!item_set_add(keys, item_string(key), &is_new))
            return error_memory(error);
        if (!is_new)
            return error_set(error, "a map has the key %.*s twice", STR_SHOWN(key));
    }
    return true;
}

Str construct_merged_map(Environment *environment, const Value *maps) {
    Buffer *out = begin(environment, '{');
    Interner *keys = item_set_begin(environment);
    for (size_t i = 0; i < value_count(maps); i++) {
        Str members = json_members(value_item(maps, i).string);
        if (!note_keys(keys, members, environment->error))
            return FAILURE;
        if (members.length > 0)
            put_comma_unless_first(out);
        buffer_add(out, members);
    }
    return end(environment, '}');
}

Str construct_members(Environment *environment, const Value *members, size_t count) {
    Buffer *out = begin(environment, '[');
    for (size_t i = 0; i < count; i++) {
        put_comma_unless_first(out);
        if (!put_member(environment, &members[i])) {
            error_set(environment->error, "member %zu of [ ] " SEVERAL_ITEMS_ADVICE, i + 1);
            return FAILURE;
        }
    }
    return end(environment, ']');
}

Str construct_array(Environment *environment, const Value *items) {
    Buffer *out = begin(environment, '[');
    for (size_t i = 0; i < value_count(items) && !out->failed; i++) {
        put_comma_unless_first(out);
        put_item(environment, value_item(items, i));
    }
    return end(environment, ']');
}
