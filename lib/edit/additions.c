#include "edit/additions.h"

// An element, old or new: the one that the first `depth` missing steps of `lead` end in. Additions
// are few, so each question about it is answered by going through them all.
typedef struct {
    Additions additions;
    const Addition *lead; // unused at depth 0
    size_t depth;
} Parent;

static bool same_name(NewName a, NewName b) {
    return a.is_attribute == b.is_attribute && str_equal(a.name, b.name);
}

static bool has_keys_of(const NewStep *a, const NewStep *b) {
    for (size_t i = 0, j; i < b->key_count; i++) {
        for (j = 0; j < a->key_count; j++)
            if (same_name(a->keys[j], b->keys[i]) && str_equal(a->keys[j].value, b->keys[i].value))
                break;
        if (j == a->key_count)
            return false;
    }
    return true;
}

// Whether the addition is for that element, or for something in it.
static bool is_within(const Addition *addition, Parent parent) {
    if (addition_is_beside(addition) || addition->missing_count < parent.depth)
        return false;
    for (size_t i = 0; i < parent.depth; i++) {
        const NewStep *a = &addition->missing[i], *b = &parent.lead->missing[i];
        if (!same_name(a->name, b->name) || !has_keys_of(a, b) || !has_keys_of(b, a))
            return false;
    }
    return true;
}

// Whether it is for that element itself.
static bool is_for(const Addition *addition, Parent parent) {
    return addition->missing_count == parent.depth && is_within(addition, parent);
}

static bool is_child(const Addition *addition, Parent parent) {
    if (!is_within(addition, parent))
        return false;
    if (addition->missing_count == parent.depth)
        return addition->edit->kind == EDIT_APPEND && addition->edit->pattern.length > 0;
    for (const Addition *earlier = parent.additions.items; earlier < addition; earlier++)
        if (is_within(earlier, (Parent){parent.additions, addition, parent.depth + 1}))
            return false;
    return !addition->missing[parent.depth].name.is_attribute;
}

static bool has_text(Parent parent) {
    for (size_t i = 0; i < parent.additions.count; i++) {
        const Addition *addition = &parent.additions.items[i];
        if (is_for(addition, parent) &&
            (addition->edit->kind == EDIT_SET ? addition->text.length > 0
                                              : addition->edit->fragment.has_text))
            return true;
    }
    return false;
}

// The `index`th attribute that the element might get: first its keys, then one for each addition.
// Its name has NULL data if that addition gives it none.
static NewName attribute_at(Parent parent, size_t index, size_t key_count) {
    if (index < key_count)
        return parent.lead->missing[parent.depth - 1].keys[index];
    const Addition *addition = &parent.additions.items[index - key_count];
    if (addition->missing_count != parent.depth + 1 || !is_within(addition, parent) ||
        !addition->missing[parent.depth].name.is_attribute)
        return (NewName){0};
    NewName attribute = addition->missing[parent.depth].name;
    attribute.value = addition->text;
    return attribute;
}

static bool write_attributes(SourceWriter *writer, Parent parent, Str separator, char quote) {
    size_t key_count = parent.depth > 0 ? parent.lead->missing[parent.depth - 1].key_count : 0;
    for (size_t i = 0; i < key_count + parent.additions.count; i++) {
        NewName attribute = attribute_at(parent, i, key_count), earlier = {0};
        for (size_t j = 0; j < i && !same_name(earlier, attribute); j++)
            earlier = attribute_at(parent, j, key_count);
        if (attribute.name.data == NULL)
            continue;
        if (same_name(earlier, attribute)) {
            if (!str_equal(earlier.value, attribute.value))
                return refuse_two_values(earlier.value, attribute.value, writer->error);
            continue;
        }
        buffer_add(&writer->out, separator);
        if (!write_name(writer, attribute.name, attribute.uri) ||
            !writer_note_attribute(writer, attribute.name, writer->error))
            return false;
        buffer_add(&writer->out, (Str){(char[]){'=', quote}, 2});
        if (!write_attribute_value(writer, attribute.value, quote))
            return false;
        buffer_add_char(&writer->out, quote);
    }
    return true;
}

static bool find_value(Parent element, Str *value, Error *error) {
    for (size_t i = 0; i < element.additions.count; i++) {
        const Addition *addition = &element.additions.items[i];
        if (addition->edit->kind != EDIT_SET || !is_for(addition, element))
            continue;
        if (value->data != NULL && !str_equal(*value, addition->text))
            return refuse_two_values(*value, addition->text, error);
        *value = addition->text;
    }
    return true;
}

static void begin_line(SourceWriter *writer, Placement placement) {
    if (placement.has_lines) {
        buffer_add(&writer->out, writer->line_end);
        write_indentation(writer, placement);
    }
}

static bool write_child(SourceWriter *writer, Parent parent, const Addition *addition,
                        Placement placement) {
    if (addition->missing_count == parent.depth)
        return write_fragment(writer, &addition->edit->fragment, addition->text, placement);
    Parent element = {parent.additions, addition, parent.depth + 1};
    NewName name = addition->missing[parent.depth].name;
    Str value = {0};
    buffer_add_char(&writer->out, '<');
    writer_begin_tag(writer);
    if (!write_name(writer, name.name, name.uri) ||
        !write_attributes(writer, element, STR(" "), '"') ||
        !find_value(element, &value, writer->error))
        return false;
    size_t tag_end = writer->out.length;
    buffer_add_char(&writer->out, '>');
    if (!write_text(writer, value))
        return false;
    placement.has_lines &= !has_text(element);
    Placement inside = placement;
    inside.steps++;
    for (size_t i = 0; i < element.additions.count; i++) {
        if (!is_child(&element.additions.items[i], element))
            continue;
        begin_line(writer, inside);
        if (!write_child(writer, element, &element.additions.items[i], inside))
            return false;
    }
    if (writer->out.length == tag_end + 1) {
        writer->out.length = tag_end;
        return write_markup(writer, STR("/>"));
    }
    begin_line(writer, placement);
    return write_markup(writer, STR("</")) && write_markup(writer, name.name) &&
           write_markup(writer, STR(">"));
}

bool addition_is_child(Additions additions, size_t index) {
    return is_child(&additions.items[index], (Parent){additions});
}

bool additions_have_text(Additions additions) {
    return has_text((Parent){additions});
}

bool write_new_child(SourceWriter *writer, Additions additions, size_t index, Placement placement) {
    return write_child(writer, (Parent){additions}, &additions.items[index], placement);
}

bool write_new_attributes(SourceWriter *writer, Additions additions, Str separator, char quote) {
    return write_attributes(writer, (Parent){additions}, separator, quote);
}
