// What stands outside the root element: XML declarations, DOCTYPEs and, unless strict, further
// elements and documents.
#include "read/scan_tokens.h"

#include "base/utf8.h"
#include "read/doctype.h"
#include "read/xml_declaration.h"

enum { LONGEST_OPENER = sizeof "<![CDATA[" - 1, FIRST_DOCTYPE_LOOK = 256 };

static bool begins_document(const Scan *scan) {
    Phase phase = scan->prolog.phase;
    return phase == PHASE_START ||
           (!scan->options->strict && (phase == PHASE_BLANK || phase == PHASE_EPILOG));
}

static ScanStatus declaration(Scan *scan) {
    Prolog *prolog = &scan->prolog;
    Str rest = scan_rest(scan, scan->cursor + strlen("<?xml")), encoding = STR("");
    const char *close = memchr(rest.data, '>', rest.length);
    if (close == NULL && !(scan->final && scan->options->recover))
        return scan_cut_short(scan, "an XML declaration");
    const char *end = close != NULL ? close + 1 : scan->end;
    const char *fault =
        xml_declaration_fault(str_between(scan->cursor, end), &encoding, &prolog->standalone);
    encoding = str_clip(encoding, sizeof prolog->encoding - 1);
    bool differs = !str_equal(encoding, str_from(prolog->encoding));
    *(char *)mempcpy(prolog->encoding, encoding.data, encoding.length) = '\0';
    if (differs && !prolog->encoding_settled)
        return SCAN_NEW_ENCODING;
    if (fault != NULL && !scan_repair(scan, scan->cursor, REPAIR_MARKUP))
        return scan_fault(scan, scan->cursor, "malformed XML declaration: %s", fault);
    prolog->phase = PHASE_PROLOG;
    scan->cursor = end;
    return SCAN_OK;
}

static ScanStatus doctype(Scan *scan) {
    Str rest = scan_rest(scan, scan->cursor);
    if (scan->prolog.phase == PHASE_EPILOG)
        scan->prolog.standalone = false;
    for (size_t look = FIRST_DOCTYPE_LOOK; scan->options->dtd == NULL; look *= 4) {
        Str seen = str_clip(rest, look), valid = {seen.data, utf8_valid_length(seen)};
        size_t length;
        DoctypeVerdict verdict = doctype_examine(valid, scan->options->strict, &length);
        if (verdict == DOCTYPE_INERT) {
            scan->prolog.phase = PHASE_DOCTYPE;
            scan->cursor += length;
            return SCAN_OK;
        }
        if (verdict == DOCTYPE_FOR_LIBXML2 || valid.length < seen.length)
            break;
        if (seen.length == rest.length)
            return scan->final ? SCAN_FOR_LIBXML2 : SCAN_INCOMPLETE;
    }
    return SCAN_FOR_LIBXML2;
}

static ScanStatus root_element(Scan *scan) {
    Prolog *prolog = &scan->prolog;
    bool named = xml_name_length(scan_rest(scan, scan->cursor + 1), true) > 0;
    if (named && prolog->had_root && scan->options->strict)
        return scan_fault(scan, scan->cursor, "a document can have only one root element");
    if (named && scan->options->dtd != NULL)
        return SCAN_FOR_LIBXML2;
    ScanStatus status = scan_start_tag(scan);
    if (status == SCAN_OK && named) {
        prolog->phase = PHASE_EPILOG;
        prolog->had_root = true;
        prolog->encoding_settled = false;
    }
    return status;
}

static ScanStatus stray_text(Scan *scan, const char *at) {
    Str rest = scan_rest(scan, at);
    if (!scan->prolog.encoding_settled && !scan->options->strict && begins_other_encoding(rest)) {
        scan->cursor = at;
        strcpy(scan->prolog.encoding, "?");
        return SCAN_NEW_ENCODING;
    }
    if (!scan->options->recover)
        return scan_fault(scan, at,
                          scan->prolog.had_root ? "text outside the root element"
                                                : "not XML: expected a tag, not text");
    // Whole, so that it is one repair wherever the input is cut.
    if (!scan->final && memchr(rest.data + 1, '<', rest.length - 1) == NULL)
        return SCAN_INCOMPLETE;
    scan_repair(scan, at, REPAIR_STRAY_TEXT);
    scan->cursor = at;
    return *at == '<' ? scan_markup(scan) : scan_characters(scan);
}

static ScanStatus blanks(Scan *scan) {
    const char *at = skip_spaces(scan->cursor, scan->end);
    if (at == scan->end && !scan->final && at[-1] == '\r')
        at--;
    if (at == scan->cursor)
        return SCAN_INCOMPLETE;
    if (scan->prolog.phase == PHASE_START)
        scan->prolog.phase = PHASE_BLANK;
    scan->cursor = at;
    return SCAN_OK;
}

ScanStatus scan_outside(Scan *scan) {
    Prolog *prolog = &scan->prolog;
    Str rest = scan_rest(scan, scan->cursor);
    if (is_space(rest.data[0]))
        return blanks(scan);
    if (str_starts_with(rest, STR("\xEF\xBB\xBF")) && !scan->options->strict &&
        begins_document(scan)) {
        scan->cursor += 3;
        return SCAN_OK;
    }
    if (!scan->final && rest.length < LONGEST_OPENER && memchr(rest.data, '>', rest.length) == NULL)
        return SCAN_INCOMPLETE;
    if (rest.data[0] != '<' || str_starts_with(rest, STR("<![CDATA[")))
        return stray_text(scan, rest.data);
    if (rest.length > 5 && str_starts_with(rest, STR("<?xml")) && is_space(rest.data[5]) &&
        begins_document(scan))
        return declaration(scan);
    if (str_starts_with(rest, STR("<!DOCTYPE")) &&
        (begins_document(scan) || prolog->phase < PHASE_DOCTYPE))
        return doctype(scan);
    if (str_starts_with(rest, STR("</")))
        return scan_end_tag(scan);
    if (!str_starts_with(rest, STR("<!")) && !str_starts_with(rest, STR("<?")))
        return root_element(scan);
    ScanStatus status = scan_markup(scan);
    if (status == SCAN_OK && prolog->phase < PHASE_PROLOG)
        prolog->phase = PHASE_PROLOG;
    return status;
}
