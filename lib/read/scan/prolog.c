// What stands outside the root element: XML declarations, DOCTYPEs and, unless strict, further
// elements and documents.
#include "read/scan/tokens.h"

#include "base/utf8.h"
#include "input/input.h"
#include "read/scan/doctype.h"
#include "xml/declaration.h"

// With this many bytes, or a ">", it is clear which kind of token begins.
enum { LONGEST_OPENER = sizeof "<![CDATA[" - 1 };

bool scan_saw_nothing(const Scan *scan) {
    switch (scan->prolog.phase) {
    case PHASE_START:
    case PHASE_BLANK:
        return true;
    case PHASE_PROLOG:
    case PHASE_DOCTYPE:
    case PHASE_EPILOG:
    case PHASE_PADDING:
        return false;
    }
    UNREACHABLE();
}

static bool may_begin_document(const Scan *scan) {
    switch (scan->prolog.phase) {
    case PHASE_START:
        return true;
    case PHASE_BLANK:
    case PHASE_EPILOG:
        return !scan->options->strict;
    case PHASE_PROLOG:
    case PHASE_DOCTYPE:
    case PHASE_PADDING:
        return false;
    }
    UNREACHABLE();
}

static bool may_have_doctype(const Scan *scan) {
    return may_begin_document(scan) || scan_saw_nothing(scan) || scan->prolog.phase == PHASE_PROLOG;
}

// Whether something of its document precedes the XML declaration at the cursor.
static bool is_late(const Scan *scan) {
    return !may_begin_document(scan) || (scan_may_repair(scan) && scan_saw_nothing(scan) &&
                                         scan->repairs[REPAIR_STRAY_TEXT].count > 0);
}

static ScanStatus declaration(Scan *scan) {
    Prolog *prolog = &scan->prolog;
    Str rest = scan_rest(scan, scan->cursor + strlen("<?xml")), encoding = STR("");
    const char *close = memchr(rest.data, '>', rest.length);
    if (close == NULL && !(scan->final && scan_may_repair(scan)))
        return scan_cut_short(scan, "an XML declaration");
    const char *end = close != NULL ? close + 1 : scan->end;
    const char *fault = xml_declaration_fault(str_between(scan->cursor, end), scan->options->strict,
                                              &encoding, &prolog->standalone);
    encoding = str_clip(encoding, sizeof prolog->encoding - 1);
    bool differs = !str_equal(encoding, str_from(prolog->encoding));
    if (differs && scan->guessing)
        return SCAN_FAILED;
    *str_put(prolog->encoding, encoding) = '\0';
    if (differs && !prolog->encoding_settled)
        return SCAN_NEW_ENCODING;
    if (is_late(scan)) {
        if (!scan_tolerate(scan, scan->cursor, REPAIR_LATE_DECLARATION, LATE_DECLARATION_MESSAGE))
            return SCAN_FAILED;
        // An earlier one may have decided the encoding, so the next document's is asked for anew.
        strcpy(prolog->encoding, ENCODING_UNREADABLE);
    }
    if (fault != NULL &&
        !scan_tolerate(scan, scan->cursor, REPAIR_MARKUP, "malformed XML declaration: %s", fault))
        return SCAN_FAILED;
    if (prolog->phase != PHASE_DOCTYPE)
        prolog->phase = PHASE_PROLOG;
    prolog->had_declaration = true;
    scan->cursor = end;
    return SCAN_OK;
}

// Puts into effect the declarations of the DOCTYPE at the cursor, which may be empty, and those of
// the file that --dtd names.
static ScanStatus load_dtd(Scan *scan, Str text) {
    if (text.length == 0 && scan->options->dtd_count == 0)
        return scan_use_dtd(scan, NULL) ? SCAN_OK : scan_out_of_memory(scan);
    if (scan->guessing)
        return SCAN_FAILED;
    Doctype doctype = {text, scan_position_of(scan, scan->cursor),
                       scan->prolog.standalone && scan->prolog.phase != PHASE_EPILOG,
                       scan_allowance(scan, scan->cursor)};
    const Dtd *dtd;
    Error fault = {0};
    switch (scan->load_dtd(scan->options, &doctype, &dtd, &fault)) {
    case DTD_LOADED:
        break;
    case DTD_MALFORMED:
        assert(text.length > 0);
        return scan_tolerate_error(scan, scan->cursor, REPAIR_DTD, &fault) ? load_dtd(scan, STR(""))
                                                                           : SCAN_FAILED;
    case DTD_FAILED:
        *scan->error = fault;
        return SCAN_FAILED;
    }
    bool is_used = scan_use_dtd(scan, dtd);
    dtd_release(dtd);
    if (!is_used)
        return scan_out_of_memory(scan);
    if (!scan_charge(scan, scan->cursor, scan->cursor, dtd_summary(scan->dtd).cost))
        return scan_expands_too_far(scan, scan->cursor);
    return SCAN_OK;
}

// Even a declaration that does nothing by itself overrides one in the file that --dtd names. And
// for a check, an external subset excuses unknown entities.
static bool may_skip(const Scan *scan, Str doctype) {
    if (scan->options->only_checks &&
        (str_find(doctype, STR("SYSTEM")) != NULL || str_find(doctype, STR("PUBLIC")) != NULL))
        return false;
    return doctype_is_inert(doctype, scan->options->strict) &&
           (scan->options->dtd_count == 0 || str_find(doctype, STR("<!ATTLIST")) == NULL);
}

static ScanStatus doctype(Scan *scan) {
    Str rest = scan_rest(scan, scan->cursor);
    size_t length = doctype_length(rest, scan->final);
    if (length == 0 && !scan->final)
        return SCAN_INCOMPLETE;
    scan->prolog.may_be_html |= looks_like_html(rest);
    Str written = length > 0 ? (Str){rest.data, length} : rest;
    bool has_bad_bytes;
    ScanStatus status = scan_check(scan, &written, IN_MARKUP, &has_bad_bytes);
    if (status == SCAN_OK && length == 0)
        status = scan_cut_short(scan, "a DOCTYPE");
    if (status != SCAN_OK)
        return status;

    Str text = has_bad_bytes ? scan_decode_copy(scan, written, IN_MARKUP, true) : written;
    if (text.data == NULL)
        return scan_out_of_memory(scan);
    status = load_dtd(scan, length == 0 || may_skip(scan, text) ? STR("") : text);
    if (status == SCAN_OK) {
        scan->prolog.phase = PHASE_DOCTYPE;
        scan->cursor = written.data + written.length;
    }
    return status;
}

bool scan_may_repeat_root(const Scan *scan) {
    return scan->prolog.phase == PHASE_EPILOG && !scan->prolog.encoding_settled &&
           !scan->options->strict && scan->dtd == NULL && scan->options->dtd_count == 0;
}

static ScanStatus root_element(Scan *scan) {
    Prolog *prolog = &scan->prolog;
    const char *start = scan->cursor;
    if (name_length(scan_rest(scan, start + 1)) == 0)
        return scan_start_tag(scan);
    if (prolog->had_root && scan->options->strict)
        return scan_fault(scan, start, "a document can have only one root element");
    ScanStatus status = prolog->phase == PHASE_DOCTYPE ? SCAN_OK : load_dtd(scan, STR(""));
    bool was_html = prolog->may_be_html;
    prolog->may_be_html |= !prolog->had_root && looks_like_html(scan_rest(scan, start));
    if (status == SCAN_OK)
        status = scan_start_tag(scan);
    if (status == SCAN_INCOMPLETE)
        prolog->may_be_html = was_html; // the name may go on
    if (status == SCAN_OK) {
        prolog->phase = PHASE_EPILOG;
        prolog->had_root = true;
        prolog->closed_root |= scan_depth(scan) == 0;
        prolog->encoding_settled = false;
    }
    return status;
}

static ScanStatus stray_text(Scan *scan) {
    Str rest = scan_rest(scan, scan->cursor);
    if (scan->guessing)
        return SCAN_FAILED;
    if (!scan->prolog.encoding_settled && !scan->options->strict && begins_other_encoding(rest)) {
        strcpy(scan->prolog.encoding, ENCODING_UNREADABLE);
        return SCAN_NEW_ENCODING;
    }
    // It is taken whole, so that it is one repair wherever the input is cut.
    if (scan_may_repair(scan) && !scan->final &&
        memchr(rest.data + 1, '<', rest.length - 1) == NULL)
        return SCAN_INCOMPLETE;
    uint32_t code;
    if (!scan_tolerate(scan, rest.data, REPAIR_STRAY_TEXT, "%s%s",
                       scan->prolog.had_root ? "text outside the root element"
                                             : "not XML: expected a tag, not text",
                       utf8_decode(rest, &code) == 0 || code == 0 ? scan->encoding_hint : ""))
        return SCAN_FAILED;
    if (scan->prolog.phase != PHASE_DOCTYPE && !scan_use_dtd(scan, NULL))
        return scan_out_of_memory(scan);
    return rest.data[0] == '<' ? scan_markup(scan) : scan_characters(scan);
}

static ScanStatus blanks(Scan *scan) {
    const char *at = skip_spaces(scan->cursor, scan->end);
    if (at == scan->end && !scan->final && at[-1] == '\r')
        at--; // an LF may follow, which is the same line end
    if (at == scan->cursor)
        return SCAN_INCOMPLETE;
    if (scan->prolog.phase == PHASE_START)
        scan->prolog.phase = PHASE_BLANK;
    scan->cursor = at;
    return SCAN_OK;
}

// At a NUL after a root element. Whether it is padding shows only at the end of the input. A long
// run is passed over on trust, so that it takes no memory; but --recover waits for its end, since
// it may have to keep the run as text.
static ScanStatus first_nul(Scan *scan) {
    if (scan->guessing)
        return SCAN_FAILED;
    const char *end = scan->cursor;
    while (end < scan->end && is_padding(*end))
        end++;
    bool is_long = end - scan->cursor >= SURE_PADDING;
    if ((end == scan->end && scan->final) || (is_long && !scan_may_repair(scan))) {
        scan->prolog.phase = PHASE_PADDING;
        return SCAN_OK;
    }
    if (end == scan->end)
        return SCAN_INCOMPLETE;
    scan->prolog.encoding_settled |= is_long;
    return stray_text(scan);
}

static ScanStatus more_nuls(Scan *scan) {
    if (*scan->cursor != '\0') {
        assert(!scan_may_repair(scan));
        (void)scan_tolerate(scan, scan->cursor, REPAIR_STRAY_TEXT, AFTER_PADDING_MESSAGE);
        return SCAN_FAILED;
    }
    while (scan->cursor < scan->end && *scan->cursor == '\0')
        scan->cursor++;
    return SCAN_OK;
}

ScanStatus scan_outside(Scan *scan) {
    Prolog *prolog = &scan->prolog;
    Str rest = scan_rest(scan, scan->cursor);
    if (is_space(rest.data[0]))
        return blanks(scan);
    if (prolog->phase == PHASE_PADDING)
        return more_nuls(scan);
    if (rest.data[0] == '\0' && prolog->phase == PHASE_EPILOG && !scan->options->strict)
        return first_nul(scan);
    if (str_starts_with(rest, STR("\xEF\xBB\xBF")) && !scan->options->strict &&
        may_begin_document(scan)) {
        scan->cursor += 3;
        return SCAN_OK;
    }
    if (!scan->final && rest.length < LONGEST_OPENER && memchr(rest.data, '>', rest.length) == NULL)
        return SCAN_INCOMPLETE;
    if (rest.data[0] != '<' || str_starts_with(rest, STR("<![CDATA[")))
        return stray_text(scan);
    if (rest.length > 5 && str_starts_with(rest, STR("<?xml")) && is_space(rest.data[5]) &&
        (may_begin_document(scan) || scan_may_repair(scan)))
        return declaration(scan);
    if (str_starts_with(rest, STR("<!DOCTYPE")) && may_have_doctype(scan))
        return doctype(scan);
    if (str_starts_with(rest, STR("</")))
        return scan_end_tag(scan);
    if (!str_starts_with(rest, STR("<!")) && !str_starts_with(rest, STR("<?")))
        return root_element(scan);
    ScanStatus status = scan_markup(scan);
    if (status == SCAN_OK && scan_saw_nothing(scan))
        prolog->phase = PHASE_PROLOG;
    return status;
}
