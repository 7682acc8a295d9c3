#include "search/why/summary.h"

#include "markup/escape.h"
#include "markup/shown.h"

#include <inttypes.h>
#include <pthread.h>

enum { LONGEST_SHOWN = 200 };

// The best of the explanations offered for one query or field.
typedef struct {
    uint64_t offers;
    Explanation best;
    Buffer name; // of its document, escaped
    uint64_t order;
    bool is_cut;
    bool has_match;     // for a query
    FieldCounts counts; // for a field
} Topic;

struct WhySummary {
    const Query *queries, *fields;
    const NameValue *names;
    size_t query_count, field_count;
    pthread_mutex_t lock; // guards the rest
    uint64_t documents;   // that had rows
    bool expects_matches;
    Topic topics[]; // the queries, then the fields
};

WhySummary *why_summary_new(const Query *queries, size_t query_count, const Query *fields,
                            const NameValue *names, size_t field_count) {
    WhySummary *summary = calloc(1, sizeof *summary + (query_count + field_count) * sizeof(Topic));
    if (summary == NULL || pthread_mutex_init(&summary->lock, NULL) != 0) {
        free(summary);
        return NULL;
    }
    summary->queries = queries;
    summary->query_count = query_count;
    summary->fields = fields;
    summary->names = names;
    summary->field_count = field_count;
    return summary;
}

void why_summary_free(WhySummary *summary) {
    if (summary == NULL)
        return;
    for (size_t i = 0; i < summary->query_count + summary->field_count; i++) {
        buffer_free(&summary->topics[i].best.lines);
        buffer_free(&summary->topics[i].name);
    }
    pthread_mutex_destroy(&summary->lock);
    free(summary);
}

static void offer(WhySummary *summary, Topic *topic, WhySubject subject, Explanation *offered) {
    if (offered->lines.length == 0)
        return;
    pthread_mutex_lock(&summary->lock);
    Explanation held = topic->best;
    if (topic->offers++ == 0 || offered->progress > held.progress ||
        (offered->progress == held.progress && subject.order < topic->order)) {
        topic->best = *offered;
        *offered = held;
        topic->order = subject.order;
        topic->is_cut = subject.is_cut;
        topic->name.length = 0;
        escape_for_message(&topic->name, subject.name);
    }
    pthread_mutex_unlock(&summary->lock);
}

void why_summary_add_miss(WhySummary *summary, size_t query, WhySubject subject,
                          Explanation *explanation) {
    offer(summary, &summary->topics[query], subject, explanation);
}

void why_summary_add_empty_field(WhySummary *summary, size_t field, WhySubject subject,
                                 Explanation *explanation) {
    offer(summary, &summary->topics[summary->query_count + field], subject, explanation);
}

void why_summary_expect_matches(WhySummary *summary) {
    summary->expects_matches = true;
}

void why_summary_add_match(WhySummary *summary, size_t query) {
    pthread_mutex_lock(&summary->lock);
    summary->topics[query].has_match = true;
    pthread_mutex_unlock(&summary->lock);
}

bool why_summary_has_match(WhySummary *summary, size_t query) {
    pthread_mutex_lock(&summary->lock);
    bool has_match = summary->topics[query].has_match;
    pthread_mutex_unlock(&summary->lock);
    return has_match;
}

void why_summary_add_counts(WhySummary *summary, const FieldCounts *counts) {
    pthread_mutex_lock(&summary->lock);
    summary->documents += counts->rows > 0;
    for (size_t i = 0; i < summary->field_count; i++) {
        FieldCounts *total = &summary->topics[summary->query_count + i].counts;
        total->rows += counts[i].rows;
        total->filled += counts[i].filled;
        total->several += counts[i].several;
    }
    pthread_mutex_unlock(&summary->lock);
}

bool why_summary_field_is_empty(WhySummary *summary, size_t field) {
    pthread_mutex_lock(&summary->lock);
    bool is_empty = summary->topics[summary->query_count + field].counts.filled == 0;
    pthread_mutex_unlock(&summary->lock);
    return is_empty;
}

static void write_miss(const WhySummary *summary, size_t index, Buffer *out) {
    const Topic *topic = &summary->topics[index];
    const Query *query = &summary->queries[index];
    if (topic->has_match)
        return;
    if (summary->expects_matches) {
        buffer_add(out, STR("no match for '"));
        put_shown(out, str_trim(str_from(query->text)), LONGEST_SHOWN);
        buffer_add(out, STR("', so its edits were not made\n"));
    }
    if (topic->offers > 1) {
        buffer_format(out, "there is no match in %" PRIu64 " files; '", topic->offers);
        put_shown(out, str_trim(str_from(query->text)), LONGEST_SHOWN);
        buffer_add(out, STR("' got furthest in this one:\n"));
    }
    for (Str lines = buffer_text(&topic->best.lines); lines.length > 0;) {
        buffer_add(out, buffer_text(&topic->name));
        buffer_add(out, STR(": "));
        buffer_add(out, str_take_line(&lines));
    }
}

static void begin_field_line(const WhySummary *summary, size_t field, Buffer *out) {
    buffer_add(out, STR("the field '"));
    if (summary->names != NULL && summary->names[field].name.length > 0) {
        put_shown(out, summary->names[field].name, LONGEST_SHOWN);
        buffer_add(out, STR(":="));
    }
    put_shown(out, str_trim(str_from(summary->fields[field].text)), LONGEST_SHOWN);
    buffer_add(out, STR("' "));
}

// One line, with those of the explanation joined.
static void write_empty_field(const WhySummary *summary, size_t field, Buffer *out) {
    const Topic *topic = &summary->topics[summary->query_count + field];
    begin_field_line(summary, field, out);
    buffer_format(out, "is %s in every row",
                  summary->fields[field].expr->type == TYPE_NUMBER ? "NaN" : "empty");
    if (topic->offers > 0 && (summary->documents > 1 || topic->is_cut)) {
        buffer_add(out, topic->is_cut ? STR("; near the start of ") : STR("; in "));
        buffer_add(out, buffer_text(&topic->name));
    }
    Str separator = STR(": ");
    for (Str lines = buffer_text(&topic->best.lines); lines.length > 0; separator = STR("; ")) {
        Str line = str_take_line(&lines);
        buffer_add(out, separator);
        buffer_add(out, (Str){line.data, line.length - 1});
    }
    buffer_add_char(out, '\n');
}

void why_summary_write(const WhySummary *summary, Buffer *out) {
    for (size_t i = 0; i < summary->query_count + summary->field_count; i++)
        out->failed |= summary->topics[i].name.failed;
    for (size_t i = 0; i < summary->query_count; i++)
        write_miss(summary, i, out);
    for (size_t i = 0; i < summary->field_count; i++) {
        FieldCounts counts = summary->topics[summary->query_count + i].counts;
        if (counts.rows > 0 && counts.filled == 0)
            write_empty_field(summary, i, out);
        if (counts.several == 0)
            continue;
        begin_field_line(summary, i, out);
        buffer_format(out,
                      "dropped all but its first item in %" PRIu64 " of %" PRIu64
                      " row%s: to keep them, use string-join() or array { }\n",
                      counts.several, counts.rows, counts.rows == 1 ? "" : "s");
    }
}
