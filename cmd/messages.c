#include "messages.h"

#include "base/utf8.h"

#include <inttypes.h>
#include <locale.h>
#include <sys/resource.h>
#include <wchar.h>

// Of a long line, this many bytes are shown on each side of the fault.
enum { CONTEXT_BYTES = 60 };

// Writes part of a query so that each character has a known width, and gives the columns it takes.
static size_t put_visible(Buffer *out, Str text) {
    size_t columns = 0;
    while (text.length > 0) {
        uint32_t code = 0;
        size_t length = utf8_decode(text, &code);
        bool control = length == 0 || code < ' ' || (code >= 0x7F && code <= 0x9F);
        int width = control ? -1 : wcwidth((wchar_t)code);
        if (control)
            buffer_add_char(out, is_space(text.data[0]) ? ' ' : '?');
        else
            buffer_add(out, (Str){text.data, length});
        columns += width < 0 ? 1 : (size_t)width;
        text = str_after(text, length > 0 ? length : 1);
    }
    return columns;
}

static void put_excerpt(Buffer *out, Str before, Str marked, Str after) {
    size_t indent = 2;
    buffer_add(out, STR("  "));
    if (before.length > CONTEXT_BYTES + 3) {
        before = str_after(before, str_clip(before, before.length - CONTEXT_BYTES).length);
        indent += put_visible(out, STR("..."));
    }
    indent += put_visible(out, before);
    Str shown = str_clip(marked, CONTEXT_BYTES);
    size_t width = put_visible(out, shown);
    Str rest = shown.length < marked.length ? STR("") : str_clip(after, CONTEXT_BYTES);
    put_visible(out, rest);
    if (shown.length < marked.length || rest.length < after.length)
        buffer_add(out, STR("..."));
    buffer_format(out, "\n%*s^", (int)indent, "");
    for (; width > 1; width--)
        buffer_add_char(out, '~');
    buffer_add_char(out, '\n');
}

typedef struct {
    Position position;
    Str before, marked, after; // of the line where the span begins
} Place;

static Place find_place(const char *query, Span span) {
    Str text = str_from(query);
    // A fault at the end belongs after the last token, not after a final line break.
    while (text.length > 0 && (query[text.length - 1] == '\n' || query[text.length - 1] == '\r'))
        text.length--;
    const char *end = query + text.length;
    const char *start = span.start < text.length ? query + span.start : end;
    const char *line = query;
    Position position = {1, 1};
    for (const char *at = query; at < start; at++) {
        if (*at == '\n') {
            line = at + 1;
            position.line++;
        }
    }
    const char *line_end = memchr(start, '\n', (size_t)(end - start));
    if (line_end == NULL)
        line_end = end;
    const char *stop = span.end < (size_t)(line_end - query) ? query + span.end : line_end;
    if (stop < start)
        stop = start;
    position.column += utf8_count(str_between(line, start));
    return (Place){position, str_between(line, start), str_between(start, stop),
                   str_between(stop, line_end)};
}

static void put_place(Buffer *out, Place place) {
    // wcwidth knows wide characters only in a UTF-8 locale.
    locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", (locale_t)0);
    locale_t earlier = utf8 != (locale_t)0 ? uselocale(utf8) : (locale_t)0;
    put_excerpt(out, place.before, place.marked, place.after);
    if (utf8 != (locale_t)0) {
        uselocale(earlier);
        freelocale(utf8);
    }
}

static void put_origin(Buffer *out, Str file, Position position) {
    put_printable(out, file);
    if (position.line > 0)
        buffer_format(out, ":%" PRIu64, position.line);
    if (position.line > 0 && position.column > 0)
        buffer_format(out, ":%" PRIu64, position.column);
    buffer_add(out, STR(": "));
}

static void put_problem(Buffer *out, QueryTexts queries, const Message *message) {
    buffer_add(out, STR("xpq: "));
    if (message->file.data != NULL)
        put_origin(out, message->file, message->position);
    Place place = message->query != NULL ? find_place(message->query, message->span) : (Place){0};
    for (size_t i = 0; message->query != NULL && i < queries.count; i++)
        if (queries.items[i].text.data == message->query && queries.items[i].file.data != NULL)
            put_origin(out, queries.items[i].file, place.position);
    if (message->kind == MESSAGE_WARNING)
        buffer_add(out, STR("warning: "));
    put_printable(out, message->text);
    buffer_add_char(out, '\n');
    if (message->query != NULL)
        put_place(out, place);
}

// Begins each of the lines with "xpq: FILE: ".
static void put_lines(Buffer *out, Str file, Str lines) {
    while (lines.length > 0) {
        buffer_add(out, STR("xpq: "));
        if (file.data != NULL)
            put_origin(out, file, (Position){0});
        buffer_add(out, str_take_line(&lines));
    }
}

void put_message(Buffer *out, const Settings *settings, const Message *message) {
    switch (message->kind) {
    case MESSAGE_ERROR:
    case MESSAGE_WARNING:
        put_problem(out, settings->search.queries, message);
        break;
    case MESSAGE_WHY:
        put_lines(out, message->file, message->text);
        break;
    case MESSAGE_ASSERTION:
        buffer_add(out, message->text);
        break;
    }
}

// The unit of ru_maxrss, in bytes.
#ifdef __APPLE__
enum { RESIDENT_UNIT = 1 };
#else
enum { RESIDENT_UNIT = 1024 };
#endif

static double seconds_of(struct timeval time) {
    return (double)time.tv_sec + (double)time.tv_usec / 1e6;
}

void put_stats(Buffer *out, const SearchSummary *summary, double seconds) {
    struct rusage usage = {0};
    (void)getrusage(RUSAGE_SELF, &usage);
    double cpu_seconds = seconds_of(usage.ru_utime) + seconds_of(usage.ru_stime);
    buffer_format(out, "engine: %s\nparser: %s\nsimd: %s\nthreads: %u\n", summary->engine,
                  summary->parser, summary->kernel, summary->threads);
    buffer_format(out, "bytes: %" PRIu64 "\nnodes: %" PRIu64 "\nvisited: %" PRIu64 "\n",
                  summary->bytes, summary->nodes, summary->visited);
    // With one thread, all the work is done where only one can be.
    buffer_format(out, "seconds: %.6f\ncpu-seconds: %.6f\nserial-seconds: %.6f\n", seconds,
                  cpu_seconds, summary->threads > 1 ? summary->serial_seconds : cpu_seconds);
    buffer_format(out, "peak-memory: %" PRIu64 "\n", (uint64_t)usage.ru_maxrss * RESIDENT_UNIT);
}
