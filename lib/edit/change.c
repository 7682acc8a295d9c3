#include "edit/change.h"

#include "base/invariant.h"
#include "read/html/elements.h"

void change_free(Change *change) {
    free(change->additions.items);
    arena_free(&change->texts);
}

bool refuse_two_values(Str a, Str b, Error *error) {
    return error_set(error, "two different values for one node: '%.*s' and '%.*s'", STR_SHOWN(a),
                     STR_SHOWN(b));
}

// ---- Gathering

static bool has_line_feed(Str text) {
    return memchr(text.data, '\n', text.length) != NULL;
}

static bool add_addition(Change *change, Addition addition) {
    if (!ARRAY_RESERVE(change->additions, change->additions.count + 1))
        return false;
    Addition *slot = change->additions.items + change->additions.count++;
    for (; slot > change->additions.items && slot[-1].edit->order > addition.edit->order; slot--)
        *slot = slot[-1];
    *slot = addition;
    change->inserts |= addition_is_beside(slot);
    change->appends |= !addition_is_beside(slot);
    return true;
}

// Sets *other_value if the edit contradicts an earlier one. False when memory runs out.
static bool add_edit(Change *change, Matches *matches, const EditQuery *role,
                     const PlannedEdit *edit, Fillings fillings, Str *other_value) {
    change->deletes |= edit->kind == EDIT_DELETE;
    if (edit->kind == EDIT_DELETE)
        return true;
    Str text = fillings;
    change->has_line_feed |= has_line_feed(edit->pattern);
    for (Fillings rest = fillings; rest.length > 0;)
        change->has_line_feed |= has_line_feed(take_filling(&rest));
    if (edit->kind == EDIT_SET)
        text = fill_holes(edit->pattern, &fillings, &matches->value);
    if (edit->hole_count > 0)
        text.data = arena_copy(&change->texts, text);
    if (text.data == NULL || matches->value.failed)
        return false;
    if (edit->kind != EDIT_SET || role->missing_count > 0)
        return (edit->pattern.length == 0 && role->missing_count == 0) ||
               add_addition(change, (Addition){edit, role->missing, role->missing_count,
                                               role->refusal, text});
    if (change->value.data == NULL)
        change->value = text;
    else if (!str_equal(change->value, text))
        *other_value = text;
    return true;
}

static bool add_match(Change *change, Matches *matches, const MatchQueue *queue, Str *other_value) {
    const EditQuery *role = &matches->plan->queries[queue - matches->queues];
    Fillings fillings = queue->fillings;
    if (role->origin == NO_ORIGIN) {
        Str value = take_filling(&fillings);
        change->space = str_equal(value, STR("preserve"))  ? SPACE_PRESERVE
                        : str_equal(value, STR("default")) ? SPACE_DEFAULT
                                                           : SPACE_INHERITED;
    }
    // One that sets knows most, and the end of a node that was still open is too small.
    if (change->value.data == NULL && (role->set != NULL || queue->first.end >= change->match.end))
        change->match = queue->first;
    for (size_t i = 0; i < role->edit_count; i++)
        if (!add_edit(change, matches, role, &role->edits[i],
                      take_fillings(&fillings, role->edits[i].hole_count), other_value))
            return error_memory(matches->error);
    return true;
}

// ---- Checking

static const char *name_of_kind(NodeKind kind) {
    switch (kind) {
    case NODE_ROOT:
        return "the root";
    case NODE_ELEMENT:
        return "an element";
    case NODE_TEXT:
        return "text";
    case NODE_COMMENT:
        return "a comment";
    case NODE_INSTRUCTION:
        return "a processing instruction";
    case NODE_ATTRIBUTE:
        return "an attribute";
    case NODE_NAMESPACE:
    case NODE_DECLARATION:
        return "a namespace node";
    }
    UNREACHABLE();
}

static bool refuse_lack_of_source(const Match *match, bool is_html, Error *error) {
    return error_set(
        error, "cannot edit %s that is not written in the document: %s", name_of_kind(match->kind),
        match->kind == NODE_NAMESPACE   ? "it only shows that a prefix is in scope"
        : is_html                       ? "its tag is implied"
        : match->kind == NODE_ATTRIBUTE ? "it is a default from the DTD, or comes from an entity"
                                        : "it comes from an entity that holds markup");
}

static bool check_addition(const Change *change, const Addition *addition, Error *error) {
    const PlannedEdit *edit = addition->edit;
    NodeKind kind = change->match.kind;
    bool creates = addition->missing_count > 0, is_beside = addition_is_beside(addition);
    const char *option = creates ? "--create" : edit_option(edit->kind);
    if (change->deletes && !is_beside)
        return true;
    if (!(1U << kind & (is_beside ? KINDS_CHILD : KINDS_PARENT)))
        return error_set(error, "%s cannot put anything %s %s", option, is_beside ? "beside" : "in",
                         name_of_kind(kind));
    if (creates && edit->kind == EDIT_APPEND &&
        addition->missing[addition->missing_count - 1].name.is_attribute)
        return error_set(error, "--append cannot put anything in an attribute");
    if (is_beside ? !change->match.is_top : kind != NODE_ROOT)
        return addition->refusal == NULL || error_copy(error, addition->refusal);
    if (creates && addition->missing->name.is_attribute)
        return error_set(error, "--create cannot give the root an attribute");
    if (creates)
        return error_set(error, "--create would make <%.*s> a second top element",
                         STR_SHOWN(addition->missing->name.name));
    if (edit->fragment.has_element || edit->fragment.has_text)
        return error_set(error, "%s would %s", option,
                         edit->fragment.has_element ? "make a second top element"
                                                    : "put text outside the top element");
    return true;
}

// `other_value` has NULL data unless a second edit gives one.
static bool check_value(const Change *change, Str other_value, Progress *progress, Error *error) {
    const Match *match = &change->match;
    bool is_element = match->kind == NODE_ELEMENT;
    if (other_value.data != NULL)
        return refuse_two_values(change->value, other_value, error);
    if (match->kind == NODE_ROOT || match->has_elements)
        return error_set(error,
                         "--set cannot give a value to %s that has child elements; select its "
                         "text(), or --delete them first",
                         is_element ? "an element" : "the root, or any node");
    if (match->has_value) {
        progress->kept_end = is_element ? match->end : progress->kept_end;
        return true;
    }
    if (match->kind == NODE_TEXT && match->start < progress->kept_end)
        return error_set(error,
                         "two different values for one node: its element is to keep its own");
    if (match->has_entity)
        return error_set(
            error, "cannot set an element whose content comes from an entity that holds markup");
    // There, text would begin the body.
    bool is_outside_body =
        html_group(match->html_name) == GROUP_PAGE_PART && match->html_name != HTML_BODY;
    if ((is_element && html_properties(match->html_name) & VOID) ||
        (is_outside_body && str_trim(change->value).length > 0))
        return error_set(error, "<%s> cannot hold text in HTML",
                         html_elements[match->html_name].name);
    return true;
}

static bool check(const Change *change, Str other_value, bool is_html, Progress *progress,
                  Error *error) {
    const Match *match = &change->match;
    if (!change->deletes && change->value.data != NULL &&
        !check_value(change, other_value, progress, error))
        return false;
    if (match->lacks_source &&
        (change->deletes || change_sets(change) || change->additions.count > 0))
        return refuse_lack_of_source(match, is_html, error);
    if (change->deletes &&
        (match->kind == NODE_ROOT || (match->is_top && match->kind == NODE_ELEMENT)))
        return error_set(error, "--delete would remove the top element");
    for (size_t i = 0; i < change->additions.count; i++)
        if (!check_addition(change, &change->additions.items[i], error))
            return false;
    return true;
}

// Whether the match counts: it lies within the limit, and not inside something deleted.
static bool is_wanted(const Matches *matches, const MatchQueue *queue, Progress *progress) {
    size_t origin = matches->plan->queries[queue - matches->queues].origin;
    if (origin != NO_ORIGIN) {
        if (progress->counts[origin] == matches->plan->limit)
            return false;
        progress->counts[origin]++;
    }
    return queue->first.start <= progress->deleted_start ||
           queue->first.start >= progress->deleted_end;
}

bool change_gather(Change *change, Matches *matches, Progress *progress) {
    Error *error = matches->error;
    for (MatchQueue *queue; (queue = matches_next(matches, progress->settled)) != NULL;) {
        arena_clear(&change->texts);
        *change = (Change){queue->first, .additions = change->additions, .texts = change->texts};
        change->additions.count = 0;
        uint64_t rank = match_rank(&queue->first);
        Str other_value = {0};
        bool has_match = false;
        do {
            if (is_wanted(matches, queue, progress))
                has_match = add_match(change, matches, queue, &other_value);
            match_queue_pop(queue);
        } while (!change->match.lacks_source && matches->plan->query_count > 1 &&
                 (queue = matches_next(matches, progress->settled)) != NULL &&
                 match_rank(&queue->first) == rank);
        if (error->failed ||
            (has_match && !check(change, other_value, matches->is_html, progress, error))) {
            error->position.line = error->from_system ? 0 : change->match.line;
            return false;
        }
        if (has_match && !change->match.lacks_source)
            return true;
    }
    return false;
}
