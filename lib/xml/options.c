#include "xml/options.h"

#include "base/invariant.h"

const char *repair_description(RepairKind kind) {
    switch (kind) {
    case REPAIR_AMPERSAND:
        return "kept a bare & as text";
    case REPAIR_LESS_THAN:
        return "kept a bare < as text";
    case REPAIR_ENTITY:
        return "kept an unknown or invalid reference as text";
    case REPAIR_EXTERNAL_ENTITY:
        return "kept a reference to an external entity as text";
    case REPAIR_BYTES:
        return "replaced bytes that are no character";
    case REPAIR_ATTRIBUTE:
        return "mended a malformed attribute";
    case REPAIR_REPEATED_ATTRIBUTE:
        return "kept only the first of a repeated attribute";
    case REPAIR_END_TAG:
        return "mended a wrong end tag";
    case REPAIR_TRUNCATION:
        return "closed what was open where the input ends";
    case REPAIR_STRAY_TEXT:
        return "kept text outside any element";
    case REPAIR_LATE_DECLARATION:
        return "went on past an XML declaration that does not come first";
    case REPAIR_DTD:
        return "skipped a malformed DTD";
    case REPAIR_TRAILING_BYTES:
        return "ignored trailing bytes after the compressed data";
    case REPAIR_MARKUP:
        return "mended malformed markup";
    case REPAIR_SELF_CLOSED:
        return "HTML does not close a <title/>, <script/> or the like, so the markup after it was "
               "read as its text; this page has an XML declaration, so read it with --no-html";
    case REPAIR_KINDS:
        break;
    }
    UNREACHABLE();
}

const char *parser_name(ParserKind parser) {
    switch (parser) {
    case PARSER_SCANNER:
        return "scanner";
    case PARSER_LIBXML2:
        return "libxml2";
    case PARSER_HTML:
        return "html";
    }
    UNREACHABLE();
}
