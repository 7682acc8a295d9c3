// Comments, CDATA sections and processing instructions.
#include "read/scan_tokens.h"

#include "base/utf8.h"

#include <strings.h>

typedef struct {
    const char *what;
    EventKind kind;
    Str target; // of an instruction
    Str body;
    const char *end;
} Markup;

static ScanStatus take_markup(Scan *scan, Markup *markup, bool closed) {
    if (!closed && !scan->final)
        return SCAN_INCOMPLETE;
    bool rough;
    ScanStatus status = scan_check(scan, &markup->body, IN_MARKUP, &rough);
    if (status == SCAN_OK && !closed)
        status = scan_cut_short(scan, markup->what);
    if (status != SCAN_OK)
        return status;
    Event *out = scan_reserve(scan, 3);
    if (out == NULL)
        return scan_out_of_memory(scan);
    if (scan_keeps_content(scan) && (markup->kind != EVENT_TEXT || markup->body.length > 0)) {
        Str body = rough ? scan_decode(scan, markup->body, IN_MARKUP) : markup->body;
        if (body.data == NULL)
            return scan_out_of_memory(scan);
        out = emit_line(scan, out, scan->cursor);
        if (markup->kind == EVENT_INSTRUCTION)
            out = emit(emit(out, EVENT_INSTRUCTION, markup->target), EVENT_VALUE, body);
        else
            out = emit(out, markup->kind, body);
    }
    return scan_advance(scan, out, markup->end);
}

// The body runs from `start` to `closer`, or to the end of the text if that is not there.
static bool find_body(const Scan *scan, Markup *markup, const char *start, Str closer) {
    Str rest = scan_rest(scan, start);
    const char *close = str_find(rest, closer);
    markup->body = close != NULL ? str_between(start, close) : rest;
    markup->end = close != NULL ? close + closer.length : scan->end;
    return close != NULL;
}

static ScanStatus malformed(Scan *scan, const char *at, const char *message) {
    if (scan_repair(scan, at, REPAIR_MARKUP))
        return scan_literally(scan, scan->cursor + 1);
    return scan_fault(scan, at, "%s", message);
}

static ScanStatus comment(Scan *scan) {
    Markup markup = {.what = "a comment", .kind = EVENT_COMMENT};
    const char *start = scan->cursor + strlen("<!--");
    if (find_body(scan, &markup, start, STR("--")) && markup.end < scan->end &&
        *markup.end != '>' && !scan_repair(scan, markup.end, REPAIR_MARKUP))
        return scan_fault(scan, markup.end - 2, "a comment cannot hold --");
    return take_markup(scan, &markup, find_body(scan, &markup, start, STR("-->")));
}

static ScanStatus instruction(Scan *scan) {
    Markup markup = {.what = "a processing instruction", .kind = EVENT_INSTRUCTION};
    const char *name = scan->cursor + 2;
    Str target = markup.target = (Str){name, xml_name_length(scan_rest(scan, name), true)};
    Str rest = scan_rest(scan, name + target.length);
    bool cut = rest.length == 0 || str_equal(rest, STR("?"));
    if (cut && !(scan->final && scan->options->recover))
        return scan_cut_short(scan, markup.what);
    if (target.length == 0)
        return malformed(scan, name, "a processing instruction needs a name");
    if (target.length == 3 && strncasecmp(name, "xml", 3) == 0)
        return malformed(scan, scan->cursor, "an XML declaration can only begin a document");
    if (scan->options->strict && memchr(name, ':', target.length) != NULL)
        return malformed(scan, name, "a processing instruction's name cannot hold a colon");
    if (!cut && !is_space(*rest.data) && !str_starts_with(rest, STR("?>")))
        return malformed(scan, rest.data, "expected a space or ?> after the instruction's name");
    return take_markup(scan, &markup,
                       find_body(scan, &markup, skip_spaces(rest.data, scan->end), STR("?>")));
}

ScanStatus scan_markup(Scan *scan) {
    Str rest = scan_rest(scan, scan->cursor), cdata = STR("<![CDATA[");
    if (rest.data[1] == '?')
        return instruction(scan);
    if (str_starts_with(rest, STR("<!--")))
        return comment(scan);
    if (str_starts_with(rest, cdata)) {
        Markup markup = {.what = "a CDATA section", .kind = EVENT_TEXT};
        return take_markup(scan, &markup,
                           find_body(scan, &markup, rest.data + cdata.length, STR("]]>")));
    }
    if ((str_starts_with(STR("<!--"), rest) || str_starts_with(cdata, rest) ||
         str_starts_with(STR("<!DOCTYPE"), rest)) &&
        !(scan->final && scan->options->recover))
        return scan_cut_short(scan, "markup");
    return malformed(scan, rest.data,
                     str_starts_with(rest, STR("<!DOCTYPE"))
                         ? "a DOCTYPE can only stand once, before the root element"
                     : rest.length > 2 && rest.data[2] == 'd'
                         ? "XML writes DOCTYPE in capitals (--html reads HTML)"
                         : "expected a comment or a CDATA section after <!");
}
