// What a scout learns for the stream behind it; see lookahead.h.
//
// A scout passes a checkpoint each quarter of the budget. A node that is still undecided at its
// second checkpoint is watched: its answer is recorded when it comes. So there are few findings,
// and the stream waits at most half the budget for any answer that is not among them.
//
// In a[following::b] every a would be watched. For the two following axes the scout records the
// last target instead, among the children of each watched element or in the whole document.
#include "engine/stream/window.h"

typedef enum { ABOUT_ANSWER, ABOUT_TARGETS } Topic;

static uint64_t key_of(const Stream *stream, const Formula *formula, Topic topic, Node node) {
    return (serial_of(stream, node) * MAX_FORMULAS + id_of(stream, formula)) * 2 + topic;
}

// NULL unless the node is or was watched.
static Finding *find(const Stream *stream, const Formula *formula, Topic topic, Node node) {
    const Findings *findings = stream->findings;
    if (node >= stream->first_new || findings->items.count == 0)
        return NULL;
    uint32_t id = intern_find(&findings->keys, key_of(stream, formula, topic, node), STR(""));
    return id != NOT_INTERNED ? &findings->items.items[id] : NULL;
}

static bool is_due_for_watching(const Stream *stream, Node node) {
    return stream->is_at_checkpoint && serial_of(stream, node) < stream->checkpoint_serial;
}

// For a node that is not yet watched.
static bool watch(Stream *stream, const Formula *formula, Topic topic, Node node) {
    Findings *findings = stream->findings;
    Finding finding = {.answer = MAYBE, .watched_from = stream->first_new_serial};
    if (!ARRAY_RESERVE(findings->items, findings->items.count + 1) ||
        intern(&findings->keys, key_of(stream, formula, topic, node), STR("")) == NOT_INTERNED)
        return stream_out_of_memory(stream);
    findings->items.items[findings->items.count++] = finding;
    return true;
}

void findings_clear(Findings *findings) {
    intern_free(&findings->keys);
    free(findings->items.items);
    *findings = (Findings){0};
}

static bool has_findings(const Formula *formula) {
    return formula_looks_ahead(formula) && !formula_accumulates(formula);
}

static bool follows(const Formula *formula) {
    return formula->kind == FORMULA_AXIS &&
           (formula->axis == AXIS_FOLLOWING || formula->axis == AXIS_FOLLOWING_SIBLING);
}

static void note_awaited(Stream *stream, const Formula *formula) {
    stream->awaits_scout |= id_of(stream, formula) < stream->findings->scout_limit;
}

void apply_findings(Stream *stream, const Formula *formula, Column *column) {
    if (stream->findings->items.count == 0 || !has_findings(formula))
        return;
    const Truth *guard = truths_of(stream, formula->guard);
    bool is_gather = formula->kind == FORMULA_GATHER;
    Node end = is_gather ? (Node)column->totals.count : stream->first_new;
    for (Node node = 0; (node = next_set(guard, node, end)) < end; node++) {
        if (column->answers.items[node] != MAYBE)
            continue;
        const Finding *finding = find(stream, formula, ABOUT_ANSWER, node);
        if (finding != NULL && finding->answer == MAYBE) {
            note_awaited(stream, formula);
        } else if (finding != NULL && !is_gather) {
            column->answers.items[node] = finding->answer;
        } else if (finding != NULL && finding->answer == YES) {
            column->answers.items[node] = YES;
            column->totals.items[node] = finding->total;
        }
    }
}

// A first node is of use to the stream only if there is none. Otherwise the answer is NO, and the
// stream must wait for that node itself.
static void record_answer(Finding *finding, const Formula *formula, const Column *column,
                          Node node) {
    finding->answer = column->answers.items[node];
    if (formula->kind == FORMULA_GATHER) {
        finding->total = column->totals.items[node];
        if (formula->gather == GATHER_FIRST && !isnan(finding->total))
            finding->answer = NO;
    }
}

bool record_findings(Stream *stream, const Formula *formula, const Column *column) {
    if (!has_findings(formula))
        return true;
    const Truth *guard = truths_of(stream, formula->guard), *answers = column->answers.items;
    Node count = stream->document->count;
    for (Node node = 0; node < count; node++) {
        if (node >= stream->first_new && (node = next_set(guard, node, count)) == count)
            break;
        Finding *finding = find(stream, formula, ABOUT_ANSWER, node);
        if (answers[node] != MAYBE || guard[node] == NO) {
            if (finding == NULL || finding->answer != MAYBE)
                continue;
            if (answers[node] != MAYBE)
                record_answer(finding, formula, column, node);
            else
                finding->answer = NO; // and it does not matter
            stream->findings->has_news = true;
        } else if (finding != NULL || !follows(formula) || node_is_open(stream->document, node)) {
            hold(stream, node, false);
            if (finding == NULL && is_due_for_watching(stream, node) &&
                !watch(stream, formula, ABOUT_ANSWER, node))
                return false;
        }
    }
    return true;
}

Truth unread_target(Stream *stream, const Formula *formula, Node parent) {
    const Finding *finding = find(stream, formula, ABOUT_TARGETS, parent);
    if (finding == NULL)
        return MAYBE;
    uint64_t first_unread = serial_of(stream, stream->document->count);
    if (finding->last_target >= first_unread)
        return YES;
    if (finding->answer == MAYBE)
        note_awaited(stream, formula);
    return finding->answer == YES && finding->watched_from <= first_unread ? NO : MAYBE;
}

// The node whose finding a target goes into, or NO_NODE.
static Node container_of(const Document *document, Axis axis, Node target) {
    if (axis == AXIS_FOLLOWING)
        return 0;
    return node_is_attached(document, target) ? NO_NODE : node_parent(document, target);
}

bool record_targets(Stream *stream, const Formula *formula, const Truth *targets) {
    if (!follows(formula))
        return true;
    const Document *document = stream->document;
    Node count = document->count, old = stream->first_new;
    Node containers = formula->axis == AXIS_FOLLOWING && old > 0 ? 1 : old;
    for (Node node = 0; node < containers; node++)
        if (node_is_open(document, node) && is_due_for_watching(stream, node) &&
            find(stream, formula, ABOUT_TARGETS, node) == NULL &&
            !watch(stream, formula, ABOUT_TARGETS, node))
            return false;
    Bytes *undecided = &stream->scratch.has_undecided_target;
    undecided->count = 0;
    if (!ARRAY_EXTEND(*undecided, containers))
        return stream_out_of_memory(stream);
    for (Node node = 1; (node = next_set(targets, node, count)) < count; node++) {
        Node container = container_of(document, formula->axis, node);
        Finding *finding = find(stream, formula, ABOUT_TARGETS, container);
        if (finding != NULL && targets[node] == MAYBE) {
            undecided->items[container] = true;
        } else if (finding != NULL && serial_of(stream, node) > finding->last_target) {
            finding->last_target = serial_of(stream, node);
            stream->findings->has_news = true;
        }
    }
    for (Node node = 0; node < containers; node++) {
        Finding *finding = find(stream, formula, ABOUT_TARGETS, node);
        if (finding != NULL && !node_is_open(document, node) && !undecided->items[node]) {
            stream->findings->has_news |= finding->answer != YES;
            finding->answer = YES;
        }
    }
    return true;
}
