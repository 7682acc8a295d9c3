// The tables of encodings, which catalogue.py makes at build time. They hold no pointers, so they
// cost nothing until a page of them is read.
#pragma once

#include "base/utf8.h"

// The decoders that need no iconv.
typedef enum {
    SCHEME_NONE,
    SCHEME_UTF8,          // which needs no decoder at all
    SCHEME_UTF8_OR_TABLE, // valid UTF-8 passes as it is, and any other byte is looked up
    SCHEME_UTF16LE,
    SCHEME_UTF16BE,
    SCHEME_TABLE,
    SCHEME_GB18030,     // a table, and sequences of four bytes
    SCHEME_ISO_2022_JP, // shift states, and the table of EUC-JP
} Scheme;

// A way to decode: by iconv, if it knows `iconv_name`, and otherwise by the scheme.
typedef struct {
    Scheme scheme;
    uint16_t row;        // where the scheme's table begins
    char iconv_name[18]; // or empty
} Method;

// The size of a code unit. Some names, such as "UTF-16", do not tell the order of its bytes.
typedef enum { FORM_BYTES, FORM_16, FORM_16_EITHER_ORDER, FORM_32, FORM_32_EITHER_ORDER } UnitForm;

typedef struct {
    Method exact; // for XML under --strict
    Method usual; // for other XML: often a vendor's superset of the national standard
    Method page;  // for HTML; all zeros if no page is read in this encoding
    // For new text: as `exact`, but with a table where one can stand in for iconv. Of two codes for
    // one character, the first in its table is the usual one.
    Method written;
    UnitForm form;
} CatalogueEntry;

typedef struct {
    char text[40];
    uint16_t entry;
} CatalogueName;

extern const CatalogueEntry catalogue_entries[]; // UTF-8 is the first
// Both are sorted. Labels are those of the WHATWG's Encoding Standard. Keys are all the names, in
// lower case and without the characters in KEY_OMITS: "ISO_8859-1:1987" is "iso885911987".
extern const CatalogueName catalogue_labels[], catalogue_keys[];
extern const size_t catalogue_label_count, catalogue_key_count;
#define KEY_OMITS "-_.: "

// A table is a trie. A row has a cell for each byte, which is a code point, or else one of these:
enum {
    FIRST_TEXT = 0xD800, // plus an index of catalogue_texts, for what does not fit 16 bits
    EMPTY_CELL = 0xDFFF, // no character
    FIRST_ROW = 0xEA00,  // plus the row in which to look up the next byte
    ROWS_END = 0xF000,
};
extern const uint16_t catalogue_rows[][256];
extern const char catalogue_texts[][UTF8_MAX + 1];

static inline bool cell_is_row(uint16_t cell) {
    return cell >= FIRST_ROW && cell < ROWS_END;
}

// From the `number`th sequence of four bytes on, code points follow each other from `code`.
typedef struct {
    uint16_t number, code;
} Gb18030Range;

// The ranges cover the first so many. The other planes follow one another from a later number.
enum { GB18030_BMP_COUNT = 39420, GB18030_FIRST_BEYOND_BMP = 189000 };

extern const Gb18030Range catalogue_gb18030_ranges[];
extern const size_t catalogue_gb18030_range_count;
