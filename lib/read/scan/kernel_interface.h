// What the scanner asks of a kernel. Every text is followed by SCAN_PADDING readable bytes.
#pragma once

#include "read/scan/scan.h"

// Where characters stand, which decides what is special among them.
typedef enum {
    IN_TEXT,   // references are resolved, line ends become LF, and "]]>" is a fault
    IN_VALUE,  // references are resolved, line ends and tabs become spaces, and "<" is a fault
    IN_MARKUP, // a CDATA section, comment or instruction: line ends become LF
} Content;

// How many events a kernel may make from the delimiter `from` on, attribute defaults and ancestors
// aside. The densest is `x<a/>`: two delimiters, and two locations, a text, a start and an end.
static inline size_t window_most_events(const Window *window, const uint16_t *from) {
    return 4 * (size_t)(window->delimiters + window->delimiter_count - from + 1);
}

enum {
    HTML_WINDOW = 8 << 10,
    HTML_INDEX_SIZE = HTML_WINDOW + 64,
    DOUBTFUL_END = 1 << 15, // added to the place of a ">" that may be within a quoted value
};

struct Kernel {
    const char *name;
    bool (*supported)(void); // by this processor; NULL if by all

    // Sifting references while indexing pays if there is one in every so many bytes.
    size_t most_bytes_per_sifted_reference;

    // The fast path for short tokens. Both are NULL for plain_kernel.

    // Fills in a window from its start, the line ends before that, and its end, which it moves back
    // to before any byte that is not an allowed character.
    void (*index)(Window *window, bool strict);
    // Takes tokens from the cursor on. True if it got as far as the window allows, false if it
    // stopped at a token for the plain tokeniser.
    bool (*run)(Scan *scan);

    // With these the plain tokeniser gets through long runs of characters. The first three may give
    // up whenever they like, and so need not know every rule.

    // The length of a prefix, in whole characters, that has no fault and adds nothing from a DTD.
    size_t (*clean_length)(Str text, Content content);
    // True only if decoding would not change the text.
    bool (*is_verbatim)(Str text, Content content);
    // Decodes a prefix of valid text and gives its length. It advances *out by no more than that,
    // and may overwrite SCAN_PADDING bytes more.
    size_t (*decode)(const Cache *cache, Str text, Content content, char **out);
    // Where `part`, of two or three bytes, first stands in the text; or NULL.
    const char *(*find)(Str text, Str part);
    // Where the byte last stands in it; or NULL.
    const char *(*find_last)(Str text, char byte);
    // A CR ends a line, and so does an LF that follows none.
    uint64_t (*count_line_ends)(Str text, bool after_return);
    size_t (*count_characters)(Str text);

    // For HTML; NULL for plain_kernel. Lists the places of the first "<", the next ">", the next
    // "<" and so on, in at most HTML_WINDOW bytes, and gives their number. `lines`, unless NULL,
    // gets the number of line ends before each. Both have room for HTML_INDEX_SIZE.
    size_t (*index_html)(Str text, uint16_t *places, uint16_t *lines);
};

// Where the byte after `text` stands, if its first stands at 1:1.
Position kernel_extent_of(const Kernel *kernel, Str text);

// It uses no vectors and needs no padding, and leaves all that it can to the plain tokeniser. The
// others are tested against it.
extern const Kernel plain_kernel;
