// CDATA sections, comments and processing instructions. Each has a body that runs to a closing
// delimiter. If that is not in the text, the real scan takes the body in pieces; but a comment or
// an instruction that is kept has to be one event, and so waits until it is whole.
#include "read/scan/tokens.h"

#include "base/ascii.h"
#include "xml/declaration.h"

typedef struct {
    const char *what; // for messages
    Str closer;
} Syntax;

static Syntax syntax_of(Inside kind) {
    switch (kind) {
    case INSIDE_CDATA:
        return (Syntax){"a CDATA section", STR("]]>")};
    case INSIDE_COMMENT:
        return (Syntax){"a comment", STR("-->")};
    case INSIDE_INSTRUCTION:
        return (Syntax){"a processing instruction", STR("?>")};
    case BETWEEN_TOKENS:
    case INSIDE_VALUE:
    case INSIDE_TAG:
        break;
    }
    UNREACHABLE();
}

Str markup_closer(Inside kind) {
    return syntax_of(kind).closer;
}

// A "--" may have its second dash just after the body. It is a fault once a byte follows it.
static const char *find_dashes(const Scan *scan, Str body) {
    Str rest = scan_rest(scan, body.data);
    if (rest.length < 3)
        return NULL;
    rest.length = body.length + 1 < rest.length - 1 ? body.length + 1 : rest.length - 1;
    return scan->kernel->find(rest, STR("--"));
}

// Faults are found in the order in which they stand, so that it does not matter where pieces end.
// One comment's dashes count as one repair, for which *had_dashes is set.
static ScanStatus check_comment(Scan *scan, Str body, bool *had_dashes, bool *has_bad_bytes) {
    const char *dashes = *had_dashes ? NULL : find_dashes(scan, body);
    if (dashes != NULL && !scan_may_repair(scan))
        body = str_between(body.data, dashes);
    ScanStatus status = scan_check(scan, &body, IN_MARKUP, has_bad_bytes);
    if (status != SCAN_OK || dashes == NULL)
        return status;
    *had_dashes = true;
    return scan_tolerate(scan, dashes, REPAIR_MARKUP, "a comment cannot hold --") ? SCAN_OK
                                                                                  : SCAN_FAILED;
}

// A comment has no target.
static ScanStatus emit_node(Scan *scan, Str target, Str body, const char *end, bool has_bad_bytes) {
    if (target.length > 0)
        body =
            str_after(body, (size_t)(skip_spaces(body.data, body.data + body.length) - body.data));
    body = scan_decode(scan, body, IN_MARKUP, has_bad_bytes);
    Event *out = scan_reserve(scan, LOCATION_EVENTS + 2);
    if (body.data == NULL || out == NULL)
        return scan_out_of_memory(scan);
    out = emit_location(scan, out, scan->cursor, end);
    if (target.length > 0)
        out = emit(emit(out, EVENT_INSTRUCTION, target), EVENT_VALUE, body);
    else
        out = emit(out, EVENT_COMMENT, body);
    return scan_advance(scan, out, scan->cursor);
}

// Notes that the token at the cursor goes on after a piece, unless that is known.
static void enter_long_token(Scan *scan, Inside kind) {
    LongToken *token = &scan->long_token;
    if (token->inside != BETWEEN_TOKENS)
        return;
    token->inside = kind;
    token->position.line = scan->position.line + scan_line_ends_before(scan, scan->cursor);
    token->offset = scan_offset_of(scan, scan->cursor);
}

static ScanStatus take_comment_or_instruction(Scan *scan, Inside kind, Str target, Str body,
                                              bool is_closed) {
    bool had_dashes = scan_is_inside_token(scan) && scan->long_token.had_dashes, has_bad_bytes;
    ScanStatus status = kind == INSIDE_COMMENT
                            ? check_comment(scan, body, &had_dashes, &has_bad_bytes)
                            : scan_check(scan, &body, IN_MARKUP, &has_bad_bytes);
    scan->long_token.had_dashes = had_dashes;
    if (status == SCAN_OK && !is_closed && (scan->final || scan_keeps_content(scan)))
        status = scan_cut_short(scan, syntax_of(kind).what);
    const char *end = body.data + body.length + (is_closed ? markup_closer(kind).length : 0);
    if (status == SCAN_OK && scan_keeps_content(scan))
        status = emit_node(scan, target, body, end, has_bad_bytes);
    if (status == SCAN_OK && !is_closed)
        enter_long_token(scan, kind);
    return status;
}

static ScanStatus take_cdata(Scan *scan, Str body, bool is_closed) {
    if (!is_closed)
        enter_long_token(scan, INSIDE_CDATA);
    ScanStatus status =
        scan_take_text(scan, body, IN_MARKUP, is_closed ? markup_closer(INSIDE_CDATA).length : 0);
    if (status == SCAN_OK && !is_closed && scan->final)
        status = scan_cut_short(scan, syntax_of(INSIDE_CDATA).what);
    return status;
}

// The body, or what is left of it, begins at `start`.
static ScanStatus read_body(Scan *scan, Inside kind, Str target, const char *start) {
    Str closer = markup_closer(kind), body = scan_rest(scan, start);
    const char *close = scan->kernel->find(body, closer);
    bool is_closed = close != NULL, goes_on = !is_closed && !scan->final;
    if (is_closed)
        body = str_between(start, close);
    else if (goes_on)
        body = whole_part(scan, body, IN_MARKUP, closer);
    const char *end = is_closed ? close + closer.length : body.data + body.length;
    if (goes_on && (scan->guessing || end == scan->cursor))
        return SCAN_INCOMPLETE;

    ScanStatus status = kind == INSIDE_CDATA
                            ? take_cdata(scan, body, is_closed)
                            : take_comment_or_instruction(scan, kind, target, body, is_closed);
    if (status != SCAN_OK)
        return status;
    if (!goes_on)
        scan->long_token.inside = BETWEEN_TOKENS;
    scan->cursor = end;
    return SCAN_OK;
}

ScanStatus scan_rest_of_markup(Scan *scan) {
    return read_body(scan, scan->long_token.inside, STR(""), scan->cursor);
}

static ScanStatus keep_as_text(Scan *scan, const char *at, RepairKind kind, const char *message) {
    return scan_tolerate(scan, at, kind, "%s", message) ? scan_bare_less_than(scan) : SCAN_FAILED;
}

static ScanStatus malformed(Scan *scan, const char *at, const char *message) {
    return keep_as_text(scan, at, REPAIR_MARKUP, message);
}

const char *instruction_target_fault(const Scan *scan, Str target) {
    if (target.length == 0)
        return "a processing instruction needs a name";
    if (str_equal_in_any_case(target, STR("xml")))
        return LATE_DECLARATION_MESSAGE;
    if (scan->options->strict && memchr(target.data, ':', target.length) != NULL)
        return "a processing instruction's name cannot hold a colon";
    return NULL;
}

static ScanStatus instruction(Scan *scan) {
    const char *name = scan->cursor + 2;
    Str target = {name, name_length(scan_rest(scan, name))};
    Str rest = scan_rest(scan, name + target.length);
    bool is_cut = rest.length == 0 || str_equal(rest, STR("?"));
    if (is_cut && !(scan->final && scan_may_repair(scan)))
        return scan_cut_short(scan, syntax_of(INSIDE_INSTRUCTION).what);
    ScanStatus status =
        target.length == 0 ? scan_refuse_name(scan, scan->cursor, name, "") : SCAN_OK;
    if (status != SCAN_OK)
        return status;
    const char *fault = instruction_target_fault(scan, target);
    if (fault != NULL)
        return keep_as_text(scan, scan->cursor,
                            str_equal(target, STR("xml")) ? REPAIR_LATE_DECLARATION : REPAIR_MARKUP,
                            fault);
    if (!is_cut && !is_space(*rest.data) && !str_starts_with(rest, STR("?>")))
        return malformed(scan, rest.data, "expected a space or ?> after the instruction's name");
    return read_body(scan, INSIDE_INSTRUCTION, target, rest.data);
}

ScanStatus scan_markup(Scan *scan) {
    const Str comment = STR("<!--"), cdata = STR("<![CDATA["), doctype = STR("<!DOCTYPE");
    Str rest = scan_rest(scan, scan->cursor);
    if (rest.data[1] == '?')
        return instruction(scan);
    if (str_starts_with(rest, comment))
        return read_body(scan, INSIDE_COMMENT, STR(""), rest.data + comment.length);
    if (str_starts_with(rest, cdata))
        return read_body(scan, INSIDE_CDATA, STR(""), rest.data + cdata.length);

    bool is_cut = str_starts_with(comment, rest) || str_starts_with(cdata, rest) ||
                  str_starts_with(doctype, rest);
    if (is_cut && !(scan->final && scan_may_repair(scan)))
        return scan_cut_short(scan, "markup");
    if (str_starts_with(rest, doctype))
        return malformed(scan, rest.data, "a DOCTYPE can only stand once, before the root element");
    if (!str_starts_with(rest, STR("<!d")))
        return malformed(scan, rest.data, "expected a comment or a CDATA section after <!");
    scan->prolog.may_be_html = true;
    return malformed(scan, rest.data, "XML writes DOCTYPE in capitals");
}
