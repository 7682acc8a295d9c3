// Edits are first noted on the nodes. Then one walk, which enters nothing that is deleted, finds
// the errors and the bytes that may change.
#include "support/edit_model.h"

#include "base/utf8.h"
#include "print/template.h"

#include <stdlib.h>

// In a fragment, this and a digit stand for a field until it has been parsed.
#define HOLE "\uE000"

static Str finished(Model *model, Buffer *text) {
    Str copy = plain_copy(buffer_text(text), model->arena);
    buffer_free(text);
    return copy;
}

static bool holds(Str text, const char *part) {
    return str_find(text, str_from(part)) != NULL;
}

// ---- Templates

static Str attribute_value(const Plain *element, Str name) {
    const Plain *attribute = element != NULL ? plain_child(element, NODE_ATTRIBUTE, name) : NULL;
    return attribute != NULL && !attribute->is_new ? attribute->value : STR("");
}

// The only expressions that the cases use.
static Str evaluate(Str field, const Plain *node) {
    if (str_equal(field, STR(".")))
        return node->value;
    if (str_equal(field, STR("name()")))
        return node->name;
    if (str_equal(field, STR("@k")))
        return attribute_value(node, STR("k"));
    if (str_equal(field, STR("../@k")))
        return attribute_value(node->parent, STR("k"));
    abort();
}

// An edit's text, with holes, and the expressions that fill them.
typedef struct {
    Str text;
    Str fields[10];
} Pattern;

static Pattern pattern_of(Model *model, const char *text) {
    Pattern pattern = {str_from(text)};
    Template template;
    if (!model->test->expand)
        return pattern;
    if (!template_split(text, "", model->arena, &template, &(Error){0}))
        abort();
    Buffer joined = {0};
    for (size_t i = 0; i < template.field_count; i++) {
        buffer_add(&joined, template.literals[i]);
        buffer_format(&joined, HOLE "%zu", i);
        pattern.fields[i] =
            str_between(text + template.fields[i].start, text + template.fields[i].end);
    }
    buffer_add(&joined, template.literals[template.field_count]);
    pattern.text = finished(model, &joined);
    return pattern;
}

static Str fill(Model *model, const Pattern *pattern, Str text, const Plain *context) {
    Buffer filled = {0};
    for (const char *hole; (hole = str_find(text, STR(HOLE))) != NULL;) {
        buffer_add(&filled, str_between(text.data, hole));
        buffer_add(&filled, evaluate(pattern->fields[hole[strlen(HOLE)] - '0'], context));
        text = str_between(hole + strlen(HOLE) + 1, text.data + text.length);
    }
    buffer_add(&filled, text);
    return finished(model, &filled);
}

// ---- Whitespace

static bool is_line_end(char c) {
    return c == '\n' || c == '\r';
}

static size_t spaces_start(Str text, size_t at) {
    while (at > 0 && is_space(text.data[at - 1]))
        at--;
    return at;
}

static size_t spaces_end(Str text, size_t at) {
    while (at < text.length && is_space(text.data[at]))
        at++;
    return at;
}

static bool has_own_lines(Str text, const Plain *node) {
    if (plain_is_attached(node))
        return false;
    size_t start = node->start, end = node->end;
    while (start > 0 && is_space(text.data[start - 1]) && !is_line_end(text.data[start - 1]))
        start--;
    while (end < text.length && is_space(text.data[end]) && !is_line_end(text.data[end]))
        end++;
    return (start == 0 || is_line_end(text.data[start - 1])) &&
           (end == text.length || is_line_end(text.data[end]));
}

bool is_text_beside_lines(Str text, const Plain *node) {
    return node->kind == NODE_TEXT &&
           ((node->previous != NULL && has_own_lines(text, node->previous)) ||
            (node->next != NULL && has_own_lines(text, node->next)));
}

static bool preserves_space(const Plain *node) {
    for (; node != NULL; node = node->parent)
        if (attribute_value(node, STR("xml:space")).length > 0)
            return str_equal(attribute_value(node, STR("xml:space")), STR("preserve"));
    return false;
}

// ---- Noting the edits

typedef struct {
    EditKind kind;
    Pattern pattern;
    const Plain *fragment; // an element that holds it
} Action;

// NULL if it is not well-formed. The prefixes are all those that the cases use.
static const Plain *parse_fragment(Model *model, Str text) {
    Buffer wrapped = {0};
    buffer_format(&wrapped, "<w xmlns:p='p:' xmlns:q='q:' xmlns:u='u:'>%.*s</w>", (int)text.length,
                  text.data);
    Plain *root = tree_read(finished(model, &wrapped), true, NULL, 0, NULL, model->arena);
    return root != NULL ? root->first : NULL;
}

static Plain *new_node(Model *model, NodeKind kind, Str name, Plain *parent) {
    Plain *node = plain_new(kind, name, STR(""), parent, model->arena);
    node->is_new = true;
    return node;
}

static void copy_children(Model *model, const Action *action, const Plain *from, Plain *to,
                          const Plain *context) {
    for (const Plain *child = from->first; child != NULL; child = child->next) {
        if (from == action->fragment && plain_is_attached(child))
            continue;
        Plain *copy = new_node(model, child->kind, child->name, to);
        if (child->kind == NODE_DECLARATION)
            copy->value = child->value;
        else if (child->kind != NODE_ELEMENT)
            copy->given = fill(model, &action->pattern, child->value, context);
        // Its own indentation may be fitted to the place.
        copy->is_loose = child->kind == NODE_TEXT && is_blank_text(child->value) &&
                         (from == action->fragment || holds(child->value, "\n"));
        plain_append(&to->first, copy);
        copy_children(model, action, child, copy, context);
    }
}

static Plain *add_fragment(Model *model, Plain *node, Side side) {
    Plain *host = side == AT_END ? node : node->parent;
    Plain *fragment = new_node(model, NODE_ROOT, STR(""), host);
    fragment->is_loose =
        !preserves_space(host) && (side == AT_END || has_own_lines(model->test->text, node));
    plain_append(&node->added[side], fragment);
    return fragment;
}

static void insert(Model *model, const Action *action, Plain *node, Side side) {
    Plain *host = side == AT_END || node->parent == NULL ? node : node->parent;
    if (!(node->has_source || node->is_new) || plain_is_attached(node) ||
        (side == AT_END ? node->kind > NODE_ELEMENT : node->kind == NODE_ROOT)) {
        host->is_refused = true;
        return;
    }
    Plain *fragment = add_fragment(model, node, side);
    copy_children(model, action, action->fragment, fragment, node);
    for (const Plain *child = fragment->first; child != NULL; child = child->next) {
        bool has_words = child->kind == NODE_TEXT && !is_blank_text(child->given);
        fragment->is_loose &= !has_words;
        host->is_refused |=
            host->kind == NODE_ROOT &&
            (child->kind == NODE_ELEMENT || (child->kind == NODE_TEXT && !child->is_loose));
    }
    // A value that is all whitespace cannot be told from its surroundings.
    const Plain *first = fragment->first;
    fragment->is_loose |= first != NULL && first->next == NULL && first->kind == NODE_TEXT &&
                          is_blank_text(first->given);
    fragment->is_loose |= side != AT_END && is_text_beside_lines(model->test->text, node);
}

static void give(Plain *node, Str value) {
    node->is_refused |= node->given.data != NULL && !str_equal(node->given, value);
    node->given = value;
}

static void remove_node(Model *model, Plain *node) {
    if (node->kind == NODE_ROOT) {
        node->is_refused = true;
        return;
    }
    node->parent->is_refused |=
        !node->has_source || (node->kind == NODE_ELEMENT && node->parent->kind == NODE_ROOT);
    node->is_deleted = true;
    node->is_loose = has_own_lines(model->test->text, node);
}

static void act(Model *model, const Action *action, Plain *node) {
    switch (action->kind) {
    case EDIT_SET:
        give(node, fill(model, &action->pattern, action->pattern.text, node));
        break;
    case EDIT_DELETE:
        remove_node(model, node);
        break;
    case EDIT_APPEND:
        insert(model, action, node, AT_END);
        break;
    case EDIT_INSERT_BEFORE:
        insert(model, action, node, BEFORE);
        break;
    case EDIT_INSERT_AFTER:
        insert(model, action, node, AFTER);
        break;
    }
}

// ---- --create

static bool step_selects(const NewStep *step, const Plain *node) {
    if (node->is_new || node->kind != (step->is_attribute ? NODE_ATTRIBUTE : NODE_ELEMENT) ||
        !str_equal(node->name, str_from(step->name)))
        return false;
    return step->key == NULL ||
           str_equal(attribute_value(node, str_from(step->key)), str_from(step->value));
}

static bool steps_are_equal(const NewStep *a, const NewStep *b) {
    return strcmp(a->name, b->name) == 0 && (a->key == NULL) == (b->key == NULL) &&
           (a->key == NULL || (strcmp(a->key, b->key) == 0 && strcmp(a->value, b->value) == 0));
}

static Plain *make_attribute(Model *model, Plain *element, const char *name) {
    Plain *attribute = plain_child(element, NODE_ATTRIBUTE, str_from(name));
    if (attribute == NULL) {
        attribute = new_node(model, NODE_ATTRIBUTE, str_from(name), element);
        plain_append(&element->first, attribute);
    }
    return attribute;
}

static Plain *make(Model *model, const NewStep *step, Plain *parent) {
    parent->is_refused |= parent->kind != NODE_ELEMENT || !(parent->has_source || parent->is_new);
    if (step->is_attribute)
        return make_attribute(model, parent, step->name);
    for (const Plain *made = parent->added[AT_END]; made != NULL; made = made->next)
        if (made->step != NULL && steps_are_equal(made->step, step))
            return made->first;
    Plain *fragment = add_fragment(model, parent, AT_END);
    fragment->step = step;
    fragment->first = new_node(model, NODE_ELEMENT, str_from(step->name), fragment);
    if (step->key != NULL)
        give(make_attribute(model, fragment->first, step->key), str_from(step->value));
    return fragment->first;
}

// Acts on the nodes that it makes at the end of the steps.
static void create(Model *model, const Action *action, const NewStep *steps, size_t count,
                   Plain *node) {
    if (count == 0) {
        if (node->is_new)
            act(model, action, node);
        return;
    }
    bool is_missing = true;
    for (Plain *child = node->first; child != NULL; child = child->next) {
        if (step_selects(steps, child)) {
            is_missing = false;
            create(model, action, steps + 1, count - 1, child);
        }
    }
    if (is_missing)
        create(model, action, steps + 1, count - 1, make(model, steps, node));
}

// ---- Errors

static bool can_be_encoded(const Model *model, Str text) {
    Buffer bytes = {0};
    bool can = encode_text(text, model->test->encoding.name, &bytes);
    buffer_free(&bytes);
    return can;
}

static bool is_xml_text(Str text) {
    while (text.length > 0)
        if (!is_xml_char(utf8_take(&text)))
            return false;
    return true;
}

static bool can_be_value(const Model *model, NodeKind kind, Str value) {
    if (!is_xml_text(value))
        return false;
    if (kind != NODE_COMMENT && kind != NODE_INSTRUCTION)
        return true;
    if (holds(value, "\r") || !can_be_encoded(model, value))
        return false;
    return kind == NODE_COMMENT
               ? !holds(value, "--") && !str_ends_with(value, STR("-"))
               : !holds(value, "?>") && !(value.length > 0 && is_space(value.data[0]));
}

static bool can_be_name(const Model *model, const Plain *node) {
    const char *colon = str_find(node->name, STR(":"));
    if (!can_be_encoded(model, node->name))
        return false;
    if (colon == NULL || str_starts_with(node->name, STR("xml:")))
        return true;
    Str prefix = str_between(node->name.data, colon);
    for (; node != NULL; node = node->parent) {
        const Plain *declaration = plain_child(node, NODE_DECLARATION, prefix);
        if (declaration != NULL)
            return declaration->value.length > 0;
    }
    return false;
}

// ---- The bytes that may change

static void mark(Model *model, size_t start, size_t end) {
    model->marks[start] |= MAY_INSERT;
    for (size_t at = start; at < end; at++)
        model->marks[at] |= MAY_CHANGE;
    // It is escaped if it would complete a `]]>`.
    Str rest = str_after(model->test->text, end);
    if (str_starts_with(rest, STR(">")) || str_starts_with(rest, STR("]>")))
        model->marks[end + (rest.data[0] == ']')] |= MAY_CHANGE;
}

static void mark_with_spaces(Model *model, size_t start, size_t end) {
    mark(model, spaces_start(model->test->text, start), spaces_end(model->test->text, end));
}

static bool stays_one_section(Str source, Str value) {
    for (size_t i = 0; i < value.length; i++)
        if (value.data[i] < ' ' || value.data[i] > '~')
            return false;
    return value.length > 0 && str_starts_with(source, STR("<![CDATA[")) &&
           str_find(source, STR("]]>")) == source.data + source.length - strlen("]]>");
}

static void mark_value(Model *model, const Plain *node) {
    Str source = {model->test->text.data + node->start, node->end - node->start};
    if (node->kind == NODE_ATTRIBUTE)
        mark(model, node->start + strcspn(source.data, "'\"") + 1, node->end - 1);
    else if (node->kind == NODE_COMMENT)
        mark(model, node->start + strlen("<!--"), node->end - strlen("-->"));
    else if (node->kind == NODE_INSTRUCTION)
        mark(model, node->start + strlen("<?") + node->name.length, node->end - strlen("?>"));
    else if (stays_one_section(source, node->given))
        mark(model, node->start + strlen("<![CDATA["), node->end - strlen("]]>"));
    else
        mark(model, node->start, node->end);
}

static void mark_deleted(Model *model, const Plain *node) {
    if (node->is_loose)
        mark_with_spaces(model, node->start, node->end);
    else if (plain_is_attached(node))
        mark(model, spaces_start(model->test->text, node->start), node->end);
    else
        mark(model, node->start, node->end);
}

static bool is_empty_tag(const Model *model, const Plain *element) {
    return model->test->text.data[element->content_start] == '/' &&
           element->content_start + 2 == element->end;
}

static void mark_additions(Model *model, const Plain *node) {
    if (node->added[BEFORE] != NULL)
        mark_with_spaces(model, node->start, node->start);
    if (node->added[AFTER] != NULL)
        mark_with_spaces(model, node->end, node->end);
    if (node->added[AT_END] != NULL && node->kind == NODE_ROOT)
        mark_with_spaces(model, node->end, node->end);
    if (node->added[AT_END] == NULL || node->is_deleted || node->kind != NODE_ELEMENT)
        return;
    mark_with_spaces(model, node->content_end,
                     is_empty_tag(model, node) ? node->content_end + 1 : node->content_end);
    if (is_empty_tag(model, node))
        mark(model, node->end, node->end);
}

static void mark_new_attribute(Model *model, const Plain *element) {
    size_t end =
        spaces_start(model->test->text, element->content_start - !is_empty_tag(model, element));
    mark(model, end, end);
}

// ---- The walk

// Passes an element's value on to its text.
static void set_content(Model *model, Plain *element) {
    for (const Plain *child = element->first; child != NULL; child = child->next)
        element->is_refused |= child->kind == NODE_ELEMENT;
    if (element->is_refused)
        return;
    if (str_equal(element->given, element->value)) {
        for (Plain *child = element->first; child != NULL; child = child->next)
            if (child->kind == NODE_TEXT)
                give(child, child->value);
        return;
    }
    element->is_refused |= !element->has_source && !element->is_new;
    bool has_run = false;
    for (Plain *child = element->first; child != NULL; child = child->next) {
        if (child->kind != NODE_TEXT)
            continue;
        if (has_run) {
            remove_node(model, child);
        } else {
            give(child, element->given);
            if (child->has_source) // it is written afresh even if it has the value
                mark_value(model, child);
        }
        has_run = true;
    }
    if (has_run)
        return;
    Plain *text = new_node(model, NODE_TEXT, STR(""), element);
    text->given = element->given;
    text->next = element->added[AT_END];
    element->added[AT_END] = text;
}

static void set_value(Model *model, Plain *node) {
    if (node->kind == NODE_ELEMENT) {
        set_content(model, node);
    } else if (node->kind == NODE_ROOT) {
        node->is_refused = true;
    } else if (node->is_new || !str_equal(node->given, node->value)) {
        node->is_refused |=
            !(node->has_source || node->is_new) || !can_be_value(model, node->kind, node->given);
        if (node->has_source)
            mark_value(model, node);
    }
}

static void settle(Model *model, Plain *list) {
    for (Plain *node = list; node != NULL; node = node->next) {
        settle(model, node->added[BEFORE]);
        settle(model, node->added[AFTER]);
        if (node->is_deleted) {
            mark_deleted(model, node);
        } else {
            if (node->given.data != NULL)
                set_value(model, node);
            model->is_refused |= node->is_refused || (node->is_new && !can_be_name(model, node));
            settle(model, node->first);
            settle(model, node->added[AT_END]);
        }
        if (node->has_source)
            mark_additions(model, node);
        if (node->is_new && node->kind == NODE_ATTRIBUTE && node->parent->kind == NODE_ELEMENT &&
            node->parent->has_source)
            mark_new_attribute(model, node->parent);
    }
}

bool model_edit(const EditCase *test, Arena *arena, Model *model) {
    // Each query, and then the head of each.
    size_t count = test->query_count;
    Str texts[2 * MOST_QUERIES];
    Selection found[2 * MOST_QUERIES];
    for (size_t i = 0; i < count; i++) {
        texts[i] = test->queries[i].text;
        texts[count + i] = test->queries[i].head;
    }
    *model =
        (Model){test, arena,
                tree_read(test->text, false, texts, test->create ? 2 * count : count, found, arena),
                ARENA_NEW(arena, uint8_t, test->text.length + 1)};
    if (model->root == NULL || model->marks == NULL)
        return false;
    for (const Edit *edit = test->edits; edit < test->edits + test->edit_count; edit++) {
        Action action = {edit->kind};
        if (edit->kind != EDIT_DELETE)
            action.pattern = pattern_of(model, edit->text);
        model->is_refused |= !is_xml_text(action.pattern.text);
        if (edit->kind != EDIT_DELETE && edit->kind != EDIT_SET &&
            (action.fragment = parse_fragment(model, action.pattern.text)) == NULL) {
            model->is_refused = true;
            return true;
        }
        for (size_t i = 0; i < found[edit->query].count && i < test->limit; i++)
            act(model, &action, found[edit->query].items[i]);
        if (!test->create || (edit->kind != EDIT_SET && edit->kind != EDIT_APPEND))
            continue;
        const EditQuery *query = &test->queries[edit->query];
        Selection heads = found[count + edit->query];
        for (size_t i = 0; i < heads.count && query->step_count > 0; i++)
            create(model, &action, query->steps, query->step_count, heads.items[i]);
    }
    settle(model, model->root);
    return true;
}
