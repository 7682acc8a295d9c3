// The plain tokeniser, and what the kernels share with it.
//
// A function for a token starts at the cursor. If it gives SCAN_OK, it has added the token's events
// and moved the cursor past it, or past a piece of it. If it gives SCAN_INCOMPLETE, it has done
// neither. After a fault, the characters of text that precede the fault have been consumed.
#pragma once

#include "base/invariant.h"
#include "read/scan/kernel_interface.h"

// scan.c

// Scans tokens up to the end, or up to one that does not give SCAN_OK.
ScanStatus scan_tokens(Scan *scan);
// Makes `dtd`, which may be NULL, the one in effect. False when memory runs out.
bool scan_use_dtd(Scan *scan, const Dtd *dtd);

// position.c. Within an entity, every place is that of the reference to it.

// How many lines end between the start of the text and `at`.
uint64_t scan_line_ends_before(Scan *scan, const char *at);
// `at` may also be the `place` of a saved attribute, or the name of a long tag.
Position scan_position_of(Scan *scan, const char *at);
// Where a text would end if it began at 1:1.
Position scan_extent_of(const Scan *scan, Str text);
// Where the byte after some of the scan's text stands, if its first stands at `position`.
Position scan_position_after(const Scan *scan, Position position, Str text);
// The offset in the input of a token's end. Within an entity, that is the end of the reference.
uint64_t scan_end_offset(const Scan *scan, const char *end);
// Writes a location, as far as it is wanted, and gives the next place for an event.
Event *emit_known_location(const Scan *scan, Event *out, Position position, SourceSpan span);
// The same for the node that is written from `start` to `end`, after so many line ends. `end` is
// NULL for one that only stands at `start`.
Event *scan_emit_location(Scan *scan, Event *out, uint64_t line_ends, const char *start,
                          const char *end);

// checked_run.c

// Tells the guess which token its next block is likely to begin in.
void checked_run_expect(Scan *guess, const Scan *real);

// faults.c

// A fault that ends the scan. Gives SCAN_FAILED.
PRINTF_LIKE(3) ScanStatus scan_fault(Scan *scan, const char *at, const char *format, ...);
ScanStatus scan_out_of_memory(Scan *scan);
ScanStatus scan_expands_too_far(Scan *scan, const char *at);
// A fault that --recover gets past. True if it does, and the repair is counted; else the error is
// set, and names the option.
PRINTF_LIKE(4)
bool scan_tolerate(Scan *scan, const char *at, RepairKind kind, const char *format, ...);
// The same, for a message that already has its position.
bool scan_tolerate_error(Scan *scan, const char *at, RepairKind kind, const Error *fault);
// Call it where a name is due at `name` and none is, before a vaguer fault at `at` that --recover
// gets past. If the fault is to stand and a word such as "2nd" is there, this reports it and gives
// SCAN_FAILED. SCAN_OK means that it has nothing to say.
ScanStatus scan_refuse_name(Scan *scan, const char *at, const char *name, const char *advice);
// Call it before a fault that concerns this element, in case the name is one of HTML's.
void scan_suspect_html(Scan *scan, Str element);
// For a token that reaches the end of the text. SCAN_OK means that --recover takes it as it is.
ScanStatus scan_cut_short(Scan *scan, const char *what);
// The input ends too soon. All such faults of one input count as one repair.
PRINTF_LIKE(2) bool scan_tolerate_end(Scan *scan, const char *format, ...);

// text.c

// Text up to the next "<", or as much of it as there is.
ScanStatus scan_characters(Scan *scan);
// Takes the "<" at the cursor as text.
ScanStatus scan_bare_less_than(Scan *scan);
// Checks `text` and, if it is kept, makes it an event; then moves the cursor to its end. Its source
// runs from the cursor to `closer_length` bytes after it.
ScanStatus scan_take_text(Scan *scan, Str text, Content content, size_t closer_length);
// Checks characters and references, and charges for entities. *text is cut to what precedes a
// fault, or a reference to an entity with markup, which is no fault IN_TEXT.
ScanStatus scan_check(Scan *scan, Str *text, Content content, bool *has_bad_bytes);
// The length of the character that begins `text`, or of the bytes that --recover replaces, which
// sets *is_bad. 0 after a fault.
size_t scan_check_character(Scan *scan, Str text, bool *is_bad);
// Shortens text that the next call may continue, so as to split no character, reference, CR LF or
// closing delimiter, such as "]]>". `closer` may be empty.
Str whole_part(const Scan *scan, Str text, Content content, Str closer);

// decode.c. The results have NULL data when memory runs out.

// Resolves the references of checked text and normalises its whitespace, if it needs that.
Str scan_decode(Scan *scan, Str text, Content content, bool has_bad_bytes);
// The same, for text that is known to need it.
Str scan_decode_copy(Scan *scan, Str text, Content content, bool has_bad_bytes);
// For the decoded value of an attribute whose type is not CDATA.
Str scan_collapse_spaces(Scan *scan, Str value);

// start_tag.c and long_tag.c

typedef struct {
    Str name;
    const char *place; // for messages
    const char *at;    // how far it has been read
    bool is_empty;     // it ends in "/>"
    bool is_long;      // it began in an earlier call of scan_text
} StartTag;

ScanStatus scan_start_tag(Scan *scan);
// Goes on INSIDE_TAG.
ScanStatus scan_rest_of_tag(Scan *scan);
// Where the value that begins `text` ends: at its closing quote, or where --recover supplies one.
// If that is not known yet, it gives false, and *value is the part that surely belongs to it.
bool scan_find_value(const Scan *scan, Str text, char quote, Str *value);
// Sets *at to after a value, or after its last piece, and after its closing quote.
ScanStatus scan_close_value(Scan *scan, char quote, Str value, const char **at);

// For a tag whose last attribute so far is only the start of its value: gives SCAN_INCOMPLETE, or
// saves the tag and goes INSIDE_VALUE.
ScanStatus long_tag_suspend(Scan *scan, const StartTag *tag, char quote);
// Whether the value of the last attribute saved is saved too.
bool long_tag_saves_value(const Scan *scan);
// Goes on INSIDE_VALUE.
ScanStatus long_tag_continue_value(Scan *scan);
// Puts the saved attributes before the others. False when memory runs out.
bool long_tag_finish(Scan *scan, StartTag *tag);

// attributes.c

// Applies the DTD to the attributes just read, and checks them against each other and against the
// rules of namespaces. *binds tells whether the tag has added to the scope.
ScanStatus scan_settle_attributes(Scan *scan, const StartTag *tag, bool *binds);
// False when memory runs out.
bool scan_decode_attribute(Scan *scan, Attribute *attribute);

// elements.c

// TAG_EMITTED and TAG_SUBTREE, for an element outside any kept subtree.
uint32_t element_flags(const Projection *projection, Str name);
// Whether an element that is about to open is kept with all that it holds.
bool scan_keeps_whole_element(const Scan *scan, Str element);
// Whether an attribute of an element that is about to open becomes an event.
bool scan_keeps_attribute(const Scan *scan, Str element, Str name);
// For a tag that has been read, with its attributes.
ScanStatus scan_open_element(Scan *scan, const StartTag *tag);
ScanStatus scan_end_tag(Scan *scan);
// Closes the innermost elements until `depth` are open, at the end of the text. They lack end tags.
ScanStatus scan_close_unfinished(Scan *scan, size_t depth);

// markup.c

// What is wrong with the name of a processing instruction, which may be empty; or NULL.
const char *instruction_target_fault(const Scan *scan, Str target);
// What ends a CDATA section, a comment or an instruction.
Str markup_closer(Inside kind);
// At "<!" or "<?".
ScanStatus scan_markup(Scan *scan);
// Goes on INSIDE_CDATA, INSIDE_COMMENT or INSIDE_INSTRUCTION.
ScanStatus scan_rest_of_markup(Scan *scan);

// prolog.c

// Any token outside the root element.
ScanStatus scan_outside(Scan *scan);
// Outside the root: whether another could begin without any change to the prolog or the DTD.
bool scan_may_repeat_root(const Scan *scan);

// name.c

// As xml_name_length with colons, for a padded text.
size_t name_length(Str text);

static inline Str scan_rest(const Scan *scan, const char *from) {
    return str_between(from, scan->end);
}

static inline const char *skip_spaces(const char *at, const char *end) {
    while (at < end && is_space(*at))
        at++;
    return at;
}

static inline bool scan_keeps_content(const Scan *scan) {
    return (ARRAY_LAST(scan->open).flags & TAG_SUBTREE) != 0;
}

// False for a guess that may have begun inside elements.
static inline bool scan_knows_top_level(const Scan *scan) {
    return (scan->open.items[0].flags & TAG_TOP_LEVEL) != 0;
}

static inline bool scan_may_repair(const Scan *scan) {
    return scan->options->recover && !scan->guessing;
}

// The place in the input that stands for `at`.
static inline const char *scan_place(const Scan *scan, const char *at) {
    return scan->entities.count > 0 ? scan->entities.reference.data : at;
}

static inline uint64_t scan_offset_of(const Scan *scan, const char *at) {
    return scan->offset + (uint64_t)(scan_place(scan, at) - scan->start);
}

// What may still be added to the input at `at`. The limit goes by that place, not by how much has
// been read, so that it does not depend on the size of blocks.
static inline uint64_t scan_allowance(const Scan *scan, const char *at) {
    uint64_t offset = scan_offset_of(scan, at);
    uint64_t limit = expansion_limit(offset > scan->input_size ? offset : scan->input_size);
    return limit > scan->expanded ? limit - scan->expanded : 0;
}

// Counts what an entity or a default at `at` adds; false if that is too much. The charge is
// refunded if the cursor comes to rest at `token`, since that will be scanned again.
static inline bool scan_charge(Scan *scan, const char *token, const char *at, uint64_t cost) {
    if (cost > scan_allowance(scan, at))
        return false;
    if (scan->last_charge.token != token)
        scan->last_charge = (LastCharge){token, scan->expanded};
    scan->expanded += cost;
    return true;
}

// Room for `count` events, and for a start or end of each open element. NULL when memory runs out.
static inline Event *scan_reserve(Scan *scan, size_t count) {
    size_t total = scan->events.count + scan->open.count + count;
    return ARRAY_RESERVE(scan->events, total) ? scan->events.items + scan->events.count : NULL;
}

// Commits the events before `out`, and moves the cursor.
static inline ScanStatus scan_advance(Scan *scan, const Event *out, const char *cursor) {
    assert(out <= scan->events.items + scan->events.capacity);
    scan->events.count = (size_t)(out - scan->events.items);
    scan->cursor = cursor;
    return SCAN_OK;
}

// The functions below write events at `out`, which has room, and give the next place.

static inline Event *emit(Event *out, EventKind kind, Str text) {
    *out = event_make(kind, text);
    return out + 1;
}

static inline Event *emit_attribute(Event *out, Str name, Str value, bool is_id) {
    return emit(emit(out, is_id ? EVENT_ID_ATTRIBUTE : EVENT_ATTRIBUTE, name), EVENT_VALUE, value);
}

enum { LOCATION_EVENTS = 2 }; // the most for one node

static inline Event *emit_location(Scan *scan, Event *out, const char *start, const char *end) {
    if (!scan->projection->lines)
        return out;
    return scan_emit_location(scan, out, scan_line_ends_before(scan, start), start, end);
}

static inline Event *emit_end(const Scan *scan, Event *out, uint64_t offset) {
    *out = event_of_end(scan->projection->spans ? offset : 0);
    return out + 1;
}

// An element that is wanted only as an ancestor is not emitted until something inside it is. This
// emits `innermost` and those around it that are still due.
static inline Event *emit_ancestors(const Scan *scan, Event *out, OpenTag *innermost) {
    if (innermost->flags & TAG_EMITTED || !scan->projection->ancestors)
        return out;
    OpenTag *tag = innermost;
    while (!(tag[-1].flags & TAG_EMITTED))
        tag--;
    for (; tag <= innermost; tag++) {
        tag->flags |= TAG_EMITTED;
        out = emit(out, EVENT_START, open_tag_name(tag));
    }
    return out;
}
