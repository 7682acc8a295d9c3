// The scanner: UTF-8 in, events out, with every check of well-formedness.
//
// It has two tokenisers. The *plain tokeniser* (tokens.h) knows every rule of XML and reports every
// fault. A *kernel* (kernel/kernel.h) is a fast path written with one processor's vectors: it takes
// the tokens that it can see are well-formed, and leaves any other to the plain tokeniser.
//
// So that threads can share one input, there are two kinds of scan. The *real scan* goes through
// the input in order, and knows the open elements. A *guess* scans a block from the middle of the
// input, on the assumption that some "<" in it begins a tag. It reports no fault and repairs
// nothing, but stops there. If the real scan later arrives at that "<" between tokens, it may adopt
// the guess's events instead of scanning the block.
#pragma once

#include "read/scan/state.h"
#include "xml/position.h"
#include "xml/projection.h"

// This many bytes after the text of a scan can be read.
enum { SCAN_PADDING = 2 * EVENT_PADDING };

// What is known of an open element.
enum {
    TAG_EMITTED = 1,     // its start has been an event, so its end must be one
    TAG_SUBTREE = 2,     // the projection keeps everything inside it
    TAG_PLAIN_END = 4,   // only the plain tokeniser may close it, as for a root
    TAG_NAME_COPIED = 8, // its name no longer points into the input
    TAG_TOP_LEVEL = 16,  // the first entry, if it is known to be outside every element
    TAG_BINDS = 32,      // it has added to the scope of prefixes
};

typedef struct {
    const char *name;
    uint32_t length, flags;
} OpenTag;

// An end tag whose start tag lies before the guess began, such as </b> in "<c/></b><b>".
typedef struct {
    Str name, tag;
    size_t events_before;     // how many events the guess had made by then
    uint64_t expanded_before; // and its Scan.expanded
} UnmatchedEnd;

typedef enum {
    SCAN_OK,
    SCAN_INCOMPLETE,   // the token at the cursor needs more bytes
    SCAN_FAILED,       // the real scan has set its error; a guess has only stopped
    SCAN_NEW_ENCODING, // the document at the cursor may have another encoding
} ScanStatus;

typedef struct Kernel Kernel; // kernel_interface.h
typedef struct Cache Cache;   // cache.h

typedef struct Scan {
    // The owner sets these; the rest starts zeroed.
    const ReadOptions *options;
    const Projection *projection;
    const Kernel *kernel;
    bool guessing;
    // And these, for the real scan.
    Error *error;
    Repair *repairs;           // by RepairKind
    const char *encoding_hint; // ends the message about a byte that is not UTF-8
    DtdLoader *load_dtd;
    uint64_t input_size; // if it is known, else 0; the limit on expansion grows with it

    // The text of the current call.
    const char *start, *cursor, *end;
    bool final;        // no byte follows the end
    Position position; // of `start`, and after the call of `cursor`
    uint64_t offset;   // in the input, likewise

    ARRAY(Event) events;
    ARRAY(OpenTag) open; // the first is no element, but stands for whatever lies outside
    ARRAY(UnmatchedEnd) unmatched_ends;
    uint64_t expanded; // bytes that entities and attribute defaults have added to the input
    Prolog prolog;
    CheckedRun run; // of a guess

    // Only the scanner's own files use the rest.
    const Dtd *dtd;                  // of the current document, or NULL; retained
    ARRAY(const Dtd *) earlier_dtds; // events may point into them until the next call
    LastCharge last_charge;
    EntityNesting entities;
    LineCount lines;
    ColumnCount columns;
    SourceSpan ignored; // the last run of end tags that --recover has passed over
    LongToken long_token;
    Briefing briefing; // of a guess
    Window window;
    Cache *cache;
    Buffer open_names; // for the open elements with TAG_NAME_COPIED, end to end
    Scratch scratch;
    ARRAY(Attribute) attributes; // of the start tag being read
    ARRAY(bool) is_written;      // by default of its element: whether the tag has that attribute
    Interner attribute_names;    // to find a repeated one among many
    Prefixes prefixes;
} Scan;

// Readies it for the start of an input, or for a guess. False when memory runs out.
bool scan_reset(Scan *scan, bool keep_everything);
void scan_free(Scan *scan);

// Scans as far as it can, which the cursor then shows; the next call's text must begin there. Text,
// CDATA sections, and comments, instructions and attribute values that are not kept pass in pieces,
// so what is left over is short however long they are. The events' base is where the input, or the
// guess, began. They last until the next call.
ScanStatus scan_text(Scan *scan, Str text, bool final);
// Copies the open elements' names, so that the text may go. It must come between two calls of
// scan_text. False when memory runs out.
bool scan_copy_open_names(Scan *scan);

// Whether the input has held nothing but whitespace so far.
bool scan_saw_nothing(const Scan *scan);

// Whether it has scanned a part of a token. It never stops inside one at a "<".
static inline bool scan_is_inside_token(const Scan *scan) {
    return scan->long_token.inside != BETWEEN_TOKENS;
}

static inline size_t scan_depth(const Scan *scan) {
    return scan->open.count - 1;
}

static inline Str open_tag_name(const OpenTag *tag) {
    return (Str){tag->name, tag->length};
}

// Closes the innermost element, without an event.
static inline void scan_pop_element(Scan *scan) {
    scope_leave(&scan->prefixes.scope, --scan->open.count);
}

// Guesses

// Tells a guess what to assume of its next block. No other thread may be using either scan.
void scan_brief_guess(Scan *guess, const Scan *real);
// Scans a block, padded like any text, from guess->start, a "<" of its choice, to guess->cursor.
// With `keep_everything` it ignores the projection. False if it has nothing to offer.
bool scan_guess(Scan *guess, Str block, bool keep_everything);
// Whether the guess assumed what holds for the real scan, which stands at guess->start; that may be
// outside every element. The caller has still to match the unmatched end tags with those open.
bool scan_may_adopt(const Scan *real, const Scan *guess);
// Whether the guess assumed rightly of prefixes after its first `stretch` unmatched end tags and
// before the next. The real scan has closed those elements. *next starts at 0, for each guess.
bool scan_confirm_prefixes(const Scan *real, const Scan *guess, size_t stretch, size_t *next);
// Binds the prefixes of the elements that the guess left open, which the real scan is about to
// open. False when memory runs out.
bool scan_adopt_prefixes(Scan *real, const Scan *guess);
// Accounts for text that is adopted rather than scanned. Each of `from` and `to` is
// guess->start, an edge of an unmatched end tag, or guess->cursor.
void scan_pass_over(Scan *real, const Scan *guess, const char *from, const char *to);

// Sets guess->run, if the block begins with more than `least_length` bytes of one. They end before
// any "<" at which scan_guess begins.
bool scan_check_run(Scan *guess, Str block, size_t least_length);
// The real scan stands at the run's start. If the run is what it would meet there, accounts for it.
bool scan_skip_run(Scan *real, const CheckedRun *run);
