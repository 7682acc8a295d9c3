#include "read/options.h"

const char *repair_description(RepairKind kind) {
    switch (kind) {
    case REPAIR_AMPERSAND:
        return "kept a bare & as text";
    case REPAIR_LESS_THAN:
        return "kept a bare < as text";
    case REPAIR_ENTITY:
        return "kept an unknown or invalid reference as text";
    case REPAIR_BYTES:
        return "replaced bytes that are no character";
    case REPAIR_END_TAG:
        return "mended a wrong end tag";
    case REPAIR_TRUNCATION:
        return "closed what was open where the input ends";
    case REPAIR_STRAY_TEXT:
        return "kept text outside any element";
    case REPAIR_MARKUP:
    case REPAIR_KINDS:
        break;
    }
    return "mended malformed markup";
}
