// The parts that a Scan (scan.h) is made of.
#pragma once

#include "base/arena.h"
#include "base/array.h"
#include "base/buffer.h"
#include "xml/dtd.h"
#include "xml/event.h"
#include "xml/scope.h"

// What the real scan has last seen outside the root element.
typedef enum {
    PHASE_START,   // nothing
    PHASE_BLANK,   // only whitespace
    PHASE_PROLOG,  // an XML declaration, a comment or an instruction, which a root must follow
    PHASE_DOCTYPE, // a DOCTYPE, likewise
    PHASE_EPILOG,  // a root element
    PHASE_PADDING, // NULs after one, which only more padding may follow
} Phase;

typedef struct {
    Phase phase;
    bool had_root, closed_root, had_declaration; // anywhere in the input
    bool standalone;                             // as the document's XML declaration said
    bool may_be_html;                            // so an error names --html
    bool encoding_settled; // the input has been told the encoding of the document that comes next
    char encoding[48];     // as the last XML declaration named it
} Prolog;

// What a guess has been told of the real scan; see guess.c.
typedef struct {
    bool in_huge_token;
    // What each top-level element or document is likely to begin with; empty if there is only one.
    char opener[64];
    Prolog prolog;
} Briefing;

// Lines are counted only when one is asked for, from the last place that was.
typedef struct {
    const char *counted_to;
    uint64_t line_ends; // between Scan.start and there
} LineCount;

// Likewise for columns.
typedef struct {
    const char *counted_to;
    uint64_t line_ends; // between Scan.start and there
    uint64_t column;    // of that place
} ColumnCount;

// What it takes to refund a token that was charged for its entities and then not consumed.
typedef struct {
    const char *token;        // its start, or NULL
    uint64_t expanded_before; // Scan.expanded
} LastCharge;

// While the replacement text of an entity with markup is scanned, the cursor and the end are in it.
typedef struct {
    size_t count;           // of entities being scanned, one inside another
    const DtdEntity *inner; // the innermost of them
    size_t open_outside;    // how many elements were open at the reference to it
    Str reference;          // the outermost one, which stands in the input
} EntityNesting;

// Memory for decoded texts, which lasts until the next call of scan_text.
typedef struct {
    Arena arena;
    char *next, *end; // what is free of the last allocation
} Scratch;

typedef enum {
    VALUE_RAW,       // as written, and checked
    VALUE_BAD_BYTES, // the same, with bytes that --recover has to replace
    VALUE_DECODED,
} ValueForm;

// An attribute that was copied out of the input, as offsets in LongTag.bytes.
typedef struct {
    size_t name_start, value_start, value_end;
    Position position;
    SourceSpan span;
} SavedAttribute;

typedef struct {
    Str name; // empty for one that --recover drops
    Str value;
    ValueForm form;
    bool is_id;
    const char *place;           // its start; for a default, that of its tag
    const char *end;             // NULL for a default, and for one that is saved:
    const SavedAttribute *saved; // or NULL
} Attribute;

// An attribute's name, under --strict.
typedef struct {
    uint32_t prefix, local_hash;
} PrefixedName;

// A kernel or a guess stops at a tag that has more.
enum { MOST_PREFIXED_ATTRIBUTES = 64 };

typedef enum {
    ASSUME_DECLARED,
    ASSUME_UNLIKE_URI,    // its URI is not `other`
    ASSUME_UNLIKE_PREFIX, // its URI is not that of `other`, which is declared outside too
} AssumptionKind;

// What a guess takes for granted of a prefix that it has not seen declared; see prefixes.c.
typedef struct {
    size_t stretch; // how many unmatched end tags came before
    uint32_t prefix;
    AssumptionKind kind;
    uint32_t other; // an id in the guess's scope, like `prefix`
} Assumption;

// Only --strict uses it.
typedef struct {
    Scope scope;                   // without default namespaces, which no check needs
    ARRAY(Assumption) assumptions; // in order of stretch
    ARRAY(size_t) assumed_until;   // by prefix: 1 + the last stretch that assumed it, or 0
    // Those of the tag being read that need a declaration.
    PrefixedName attributes[MOST_PREFIXED_ATTRIBUTES];
    size_t attribute_count;
} Prefixes;

// What has been read of a start tag that is too long to wait for; see long_tag.c.
typedef struct {
    Buffer bytes; // the element's name, then each attribute's name and, if it is kept, its value
    size_t name_length;
    ARRAY(SavedAttribute) attributes;
    char quote;      // of the last value
    Buffer finished; // the `bytes` of a tag that ended in this call, for its events
} LongTag;

typedef enum {
    BETWEEN_TOKENS,
    INSIDE_CDATA,
    INSIDE_COMMENT,
    INSIDE_INSTRUCTION,
    INSIDE_VALUE, // of a start tag's attribute
    INSIDE_TAG,   // after such a value
} Inside;

// A token that goes on from one call of scan_text to the next.
typedef struct {
    Inside inside;
    Position position; // of its "<"; only a tag's has the column
    uint64_t offset;
    bool had_dashes; // --recover has got past a "--" in this comment
    LongTag tag;
} LongToken;

// Characters at the start of a block that a guess has found right, if they stand inside the token
// that it expects; see checked_run.c.
typedef struct {
    bool is_expected;
    Inside inside; // BETWEEN_TOKENS for text
    char quote;    // of a value
    Str text;
    Position extent; // where it would end if it began at 1:1
} CheckedRun;

// A window and its index should stay in a core's first cache together. But the token that its end
// cuts is indexed again, so where delimiters are few and tokens long, a large one is better.
enum { SMALL_WINDOW = 256, WINDOW_SIZE = 16 << 10, LARGE_WINDOW = 63 << 10 };

// How a kernel goes about a window, which the window before it decides. Only speed depends on it.
typedef struct {
    size_t window_size;
    // Where references are many, it pays to check them with vectors while indexing.
    bool sifts_references;
    // For how many more windows a start tag's segments are not expected to come in the same order
    // as last time; see Segment.successor in cache.h.
    size_t irregular_for;
} Tactics;

// The line ends of 64 bytes of a window.
typedef struct {
    uint64_t ends;   // a bit for each
    uint64_t before; // how many lie between the start of the scan's text and these bytes
} LineMarks;

// A stretch of the text that a kernel has indexed. All its characters are valid. Its *delimiters*
// are each < > " and ', and each & but those of references that have been sifted out as right.
typedef struct {
    Tactics tactics;
    const char *start, *end; // `start` is NULL until this call of scan_text has opened one
    uint16_t *delimiters;    // their offsets from the start
    size_t delimiter_count;
    const uint16_t *next;     // no delimiter before this one lies ahead of the cursor
    const uint16_t *last_tag; // the last "<"; NULL if there is none
    uint64_t line_ends;       // from the start of the scan's text to the window's end
    LineMarks *line_marks;    // NULL unless nodes need their lines
    bool may_need_decoding;   // it holds a CR, or an & that is no delimiter
    size_t reference_count;   // of those checked so far that need no DTD
    size_t wrong_successors;  // segments so far that were not the one expected
} Window;
