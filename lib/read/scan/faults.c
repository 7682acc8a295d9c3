// Errors and repairs. Each fault that --recover gets past goes through here, so that without the
// option its message is sure to name it.
#include "read/scan/tokens.h"

#include "base/ascii.h"
#include "xml/bad_name.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

// The names are those whose end tags HTML leaves out, or whose attributes are seldom XML.
void scan_suspect_html(Scan *scan, Str element) {
    static const char names[][7] = {"a",      "body",  "br",   "div",  "hr",     "img",
                                    "input",  "li",    "link", "meta", "option", "p",
                                    "script", "style", "td",   "th",   "tr"};
    for (size_t i = 0; i < COUNT_OF(names) && !scan->options->recover; i++)
        scan->prolog.may_be_html |= str_equal_in_any_case(element, str_from(names[i]));
}

static void set_error(Scan *scan, Position position, const char *message, const char *advice) {
    if (scan->entities.count > 0)
        error_at(scan->error, position, "in the entity &%.*s;: %s%s",
                 STR_SHOWN(scan->entities.inner->name), message, advice);
    else
        error_at(scan->error, position, "%s%s", message, advice);
}

ScanStatus scan_fault(Scan *scan, const char *at, const char *format, ...) {
    if (scan->guessing)
        return SCAN_FAILED;
    char message[sizeof scan->error->message];
    va_list arguments;
    va_start(arguments, format);
    (void)vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    set_error(scan, scan_position_of(scan, at), message, "");
    return SCAN_FAILED;
}

ScanStatus scan_out_of_memory(Scan *scan) {
    if (!scan->guessing)
        error_memory(scan->error);
    return SCAN_FAILED;
}

ScanStatus scan_expands_too_far(Scan *scan, const char *at) {
    return scan_fault(scan, at, EXPANSION_LIMIT_MESSAGE);
}

// False if the fault is to stand.
static bool count_repair(Scan *scan, const char *at, RepairKind kind) {
    if (!scan_may_repair(scan))
        return false;
    if (scan->repairs[kind].count++ == 0)
        scan->repairs[kind].first_line = scan_position_of(scan, at).line;
    return true;
}

static void refuse(Scan *scan, Position position, const char *message) {
    const char *advice = "; --recover gets past this";
    if (scan->options->only_checks || scan->options->keeps_original) // neither goes with it
        advice = "";
    else if (scan->options->strict)
        advice = "; --recover, in place of --strict, gets past this";
    else if (scan->prolog.may_be_html)
        advice = "; if this is HTML, use --html, and if not, --recover gets past this";
    set_error(scan, position, message, advice);
}

__attribute__((format(printf, 4, 0))) static bool
tolerate(Scan *scan, const char *at, RepairKind kind, const char *format, va_list arguments) {
    if (count_repair(scan, at, kind))
        return true;
    if (!scan->guessing) {
        char message[sizeof scan->error->message];
        (void)vsnprintf(message, sizeof message, format, arguments);
        refuse(scan, scan_position_of(scan, at), message);
    }
    return false;
}

bool scan_tolerate(Scan *scan, const char *at, RepairKind kind, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    bool tolerated = tolerate(scan, at, kind, format, arguments);
    va_end(arguments);
    return tolerated;
}

bool scan_tolerate_error(Scan *scan, const char *at, RepairKind kind, const Error *fault) {
    assert(!scan->guessing);
    if (count_repair(scan, at, kind))
        return true;
    refuse(scan, fault->position, fault->message);
    return false;
}

ScanStatus scan_refuse_name(Scan *scan, const char *at, const char *name, const char *advice) {
    if (scan->guessing || scan_may_repair(scan))
        return SCAN_OK;
    Str rest = scan_rest(scan, name), word = bad_name_at(rest);
    if (word.length == rest.length && !scan->final)
        return SCAN_INCOMPLETE;
    if (word.length == 0)
        return SCAN_OK;
    Error fault = {0};
    bad_name_describe(word, advice, &fault);
    refuse(scan, scan_position_of(scan, at), fault.message);
    return SCAN_FAILED;
}

bool scan_tolerate_end(Scan *scan, const char *format, ...) {
    assert(scan->final && scan->entities.count == 0);
    if (scan_may_repair(scan) && scan->repairs[REPAIR_TRUNCATION].count > 0)
        return true;
    va_list arguments;
    va_start(arguments, format);
    bool tolerated = tolerate(scan, scan->end, REPAIR_TRUNCATION, format, arguments);
    va_end(arguments);
    return tolerated;
}

ScanStatus scan_cut_short(Scan *scan, const char *what) {
    if (!scan->final)
        return SCAN_INCOMPLETE;
    bool tolerated;
    if (scan->entities.count > 0) {
        tolerated = scan_tolerate(scan, scan->end, REPAIR_MARKUP, "its text ends inside %s", what);
    } else {
        uint64_t line = scan_is_inside_token(scan) ? scan->long_token.position.line
                                                   : scan_position_of(scan, scan->cursor).line;
        tolerated = scan_tolerate_end(scan, "the input ends inside %s that begins on line %" PRIu64,
                                      what, line);
    }
    return tolerated ? SCAN_OK : SCAN_FAILED;
}
