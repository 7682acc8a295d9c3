// Compares a result with the model. Its tree is spelled out as one string, and the model's tree is
// then spelled against that.
#include "support/edit_model.h"

// UTF-8 never has these.
#define OPEN STR("\xFD")
#define VALUE STR("\xFE")
#define CLOSE STR("\xFF")

// A copy of it is a place to go back to.
typedef struct {
    Buffer *out; // if not NULL, it gets the string; else that is compared with `rest`
    Str rest;
    Str text;                  // of the document
    bool collapses_attributes; // a DTD may have given them types
    // Since the last byte that was not whitespace:
    bool is_loose, spaces_differ;
    bool failed;
} Speller;

static void spell(Speller *speller, Str text) {
    if (speller->out != NULL) {
        buffer_add(speller->out, text);
        return;
    }
    for (size_t i = 0; i < text.length && !speller->failed; i++) {
        char c = text.data[i];
        if (!is_space(c) && speller->is_loose)
            str_take_while(&speller->rest, is_space);
        bool is_same = str_starts_with(speller->rest, (Str){&c, 1});
        speller->rest = str_after(speller->rest, is_same);
        if (is_space(c)) {
            speller->spaces_differ |= !is_same;
        } else {
            speller->failed = !is_same || (speller->spaces_differ && !speller->is_loose);
            speller->is_loose = speller->spaces_differ = false;
        }
    }
}

static void spell_node(Speller *speller, const Plain *node);

// The fragments between two old nodes. The lists may be interleaved in any way.
typedef struct {
    const Plain *lists[2 * SIDES];
    size_t count;
    const Plain *text; // or NULL: it may stand anywhere among them
    bool spans_lines;  // it takes in the whitespace beside a node that has its own lines
    bool has_loose;    // whitespace may come and go beside one of its fragments
} Gap;

static void add_list(Gap *gap, const Plain *node, Side side) {
    if (node == NULL || node->added[side] == NULL)
        return;
    gap->lists[gap->count++] = node->added[side];
    for (const Plain *fragment = node->added[side]; fragment != NULL; fragment = fragment->next)
        gap->has_loose |=
            fragment->is_loose || (fragment->first != NULL && fragment->first->is_loose);
}

static void spell_gap(Speller *speller, Gap gap) {
    bool is_empty = true;
    speller->is_loose |= gap.has_loose && gap.spans_lines;
    for (size_t i = 0; i <= gap.count; i++) {
        const Plain *first = i < gap.count ? gap.lists[i] : gap.text;
        if (first == NULL)
            continue;
        is_empty = false;
        Gap rest = gap;
        if (i < gap.count)
            rest.lists[i] = first->next;
        else
            rest.text = NULL;
        Speller attempt = *speller;
        spell_node(&attempt, first);
        if (!attempt.failed)
            spell_gap(&attempt, rest);
        if (!attempt.failed) {
            *speller = attempt;
            return;
        }
    }
    speller->failed |= !is_empty;
}

static const Plain *next_content(const Plain *node) {
    while (node != NULL && plain_is_attached(node))
        node = node->next;
    return node;
}

static bool is_whitespace(Str text, const Plain *node) {
    return node != NULL && node->kind == NODE_TEXT && node->has_source &&
           is_blank_text((Str){text.data + node->start, node->end - node->start});
}

static bool is_untouched_whitespace(Str text, const Plain *node) {
    // After a reference to markup, it is written as the end of a longer run.
    if (node->previous != NULL && !node->previous->has_source && !plain_is_attached(node->previous))
        return false;
    return is_whitespace(text, node) && !node->is_deleted && node->added[AFTER] == NULL &&
           (node->given.data == NULL || str_equal(node->given, node->value));
}

// The child after which fragments are appended, or NULL if there is no child.
static const Plain *append_point(Str text, const Plain *parent) {
    const Plain *solid = NULL, *last = NULL;
    for (const Plain *child = next_content(parent->first); child != NULL;
         child = next_content(child->next)) {
        last = child;
        if (!is_untouched_whitespace(text, child))
            solid = child;
    }
    return solid != NULL ? solid : last;
}

static void spell_children(Speller *speller, const Plain *parent) {
    // A DTD's defaults come and go with the edits.
    for (const Plain *child = parent->first; child != NULL; child = child->next)
        if (plain_is_attached(child) && (child->has_source || child->is_new))
            spell_node(speller, child);
    const Plain *point = append_point(speller->text, parent);
    for (const Plain *left = NULL, *right = next_content(parent->first);;
         left = right, right = next_content(right->next)) {
        Gap gap = {0};
        add_list(&gap, left, AFTER);
        add_list(&gap, right, BEFORE);
        add_list(&gap, left == point ? parent : NULL, AT_END);
        // What gets a line of its own lands within the whitespace beside its node.
        if (is_whitespace(speller->text, right) && is_text_beside_lines(speller->text, right)) {
            gap.text = right;
            add_list(&gap, right, AFTER);
            add_list(&gap, right == point ? parent : NULL, AT_END);
            right = next_content(right->next);
            add_list(&gap, right, BEFORE);
            gap.spans_lines = true;
            gap.has_loose |= gap.count > 0 && ((left != NULL && left->is_loose) ||
                                               (right != NULL && right->is_loose));
        }
        spell_gap(speller, gap);
        // The order that was found may differ from the true one in its last whitespace.
        speller->is_loose |= gap.count > 1;
        if (right == NULL)
            return;
        spell_node(speller, right);
    }
}

static void spell_value(Speller *speller, const Plain *node) {
    Str value = node->given.data != NULL ? node->given : node->value;
    if (node->kind != NODE_ATTRIBUTE ||
        !(speller->collapses_attributes || str_equal(node->name, STR("xml:id")))) {
        spell(speller, value);
        return;
    }
    for (Str word; (word = str_take_word(&value)).length > 0; spell(speller, VALUE))
        spell(speller, word);
}

static void spell_node(Speller *speller, const Plain *node) {
    speller->is_loose |= node->is_loose;
    if (node->is_deleted)
        return;
    if (node->kind == NODE_ROOT) {
        spell_children(speller, node);
    } else if (node->kind == NODE_TEXT) {
        spell_value(speller, node);
    } else {
        spell(speller, OPEN);
        spell(speller, (Str){&"01234567"[node->kind], 1});
        spell(speller, node->name);
        spell(speller, VALUE);
        if (node->kind == NODE_ELEMENT)
            spell_children(speller, node);
        else
            spell_value(speller, node);
        spell(speller, CLOSE);
    }
    speller->is_loose |= node->is_loose;
}

bool model_has_tree(const Model *model, const Plain *root, Str text) {
    Buffer spelled = {0};
    bool has_types = str_find(model->test->text, STR("<!ATTLIST")) != NULL;
    Speller writer = {&spelled, .text = text, .collapses_attributes = has_types};
    spell_node(&writer, root);
    spell(&writer, CLOSE);
    Speller reader = {NULL, buffer_text(&spelled), model->test->text, has_types};
    spell_node(&reader, model->root);
    spell(&reader, CLOSE);
    buffer_free(&spelled);
    return !reader.failed && reader.rest.length == 0;
}

// As a glob is matched: the first piece at the start, the last at the end, and each of the others
// as early as it can be.
bool model_keeps_bytes(const Model *model, Str text) {
    Str old = model->test->text;
    for (size_t start = 0, at = 0;; at++) {
        if (at < old.length && model->marks[at] == 0)
            continue;
        Str piece = {old.data + start, at - start};
        bool is_first = start == 0 && (at == 0 || model->marks[0] == 0);
        if (at == old.length && model->marks[at] == 0)
            return is_first ? str_equal(text, piece) : str_ends_with(text, piece);
        const char *found = piece.length > 0 ? str_find(text, piece) : text.data;
        if (found == NULL || (is_first && found != text.data))
            return false;
        text = str_between(found + piece.length, text.data + text.length);
        if (at == old.length)
            return true;
        start = at + ((model->marks[at] & MAY_CHANGE) != 0);
    }
}
