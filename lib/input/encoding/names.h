// The names of encodings: from what a document or a user writes to the way in which it is decoded.
//
// The names are those of IANA, the WHATWG's Encoding Standard, Java and Python. Case and
// punctuation do not count, nor does an "x-" or "cs" in front.
#pragma once

#include "input/encoding/catalogue.h"

enum { ENCODING_NAME_MAX = 64 };

// What a Decoder is given.
typedef struct {
    char name[ENCODING_NAME_MAX]; // as it was written
    bool is_listed;               // in the catalogue; if not, iconv is asked for `name`
    Method method;
    UnitForm form;
} Charset;

typedef enum { PURPOSE_STRICT_XML, PURPOSE_XML, PURPOSE_HTML, PURPOSE_WRITING } Purpose;

// How to read a document that is said to be in `name`. "ISO-8859-1" is itself in XML, and
// windows-1252 in HTML. "Shift_JIS" is Windows' superset, but itself in strict XML and
// for writing.
Charset charset_named(Str name, Purpose purpose);
// Whether both are decoded in the same way.
bool charset_equal(const Charset *a, const Charset *b);
// The bytes in a code unit: 2 for UTF-16, 4 for UTF-32, else 1.
size_t charset_unit(const Charset *charset);

// What a page says of its own encoding. Zeroed, it says nothing.
typedef struct {
    const Method *method; // NULL unless it names an encoding that a page can be in
    bool is_label;        // by one of the Encoding Standard's labels, the only names in a browser
    const char *name;     // with `method`: as the catalogue spells it
} Claim;

Claim claim_named(Str name);
// The one that counts: the earlier, unless only the later is a label.
Claim claim_of_two(Claim earlier, Claim later);
// A page in UTF-8 often holds a few bytes from Windows. So for UTF-8, as for no claim, this passes
// valid UTF-8 and reads any other byte as windows-1252.
Charset charset_claimed(Claim claim);
