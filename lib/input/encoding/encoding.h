// Finds a document's encoding, as in appendix F of XML 1.0, and puts a converter on top if need be.
#pragma once

#include "input/encoding/convert.h"
#include "input/encoding/page.h"
#include "xml/options.h"

// How an input is being decoded. The owner sets the first three, and these functions the rest.
typedef struct {
    const ReadOptions *options;
    bool is_html;
    size_t most_unread; // how much a reader may put back before encoding_next_document

    PageEncoding page; // set only with keeps_original; it outlasts a rewind
    bool is_page;      // it is HTML, and neither a mark nor --encoding tells its encoding
    Charset charset;   // of any other input, which has a converter unless that is UTF-8
    char mark[4];      // the byte-order mark that was dropped
    size_t mark_length;
    bool is_wide;          // UTF-16 or UTF-32
    bool is_declared_utf8; // by a byte-order mark or the XML declaration
    bool has_declaration;  // it begins with an XML declaration, with or without an encoding
} Encoding;

// In both of these, *top is the top of the stack before and after, even on failure.

// For the start of an input. Drops a byte-order mark. Fails for binary XML.
bool encoding_detect(Encoding *encoding, Source **top, Error *error);
// For a later document, which begins at the next byte to be read. It is read in the same encoding
// as the last, unless a byte-order mark or an XML declaration begins it.
bool encoding_next_document(Encoding *encoding, Source **top, Error *error);

BadBytes encoding_bad_bytes(const Encoding *encoding);
// Whether a later document that declares this needs encoding_next_document.
bool encoding_differs(const Encoding *encoding, Str declared);
bool encoding_is_known(const char *name);
