// The names of encodings: from what a document or a user writes to what a Decoder is given.
#pragma once

#include "base/str.h"

enum { ENCODING_NAME_MAX = 64 };

// Compares without regard to case, "-" and "_". `plain` has only small letters and digits: both
// "ISO-8859-1" and "iso_8859_1" are "iso88591".
bool encoding_name_is(const char *name, const char *plain);

// The encoding in which to read XML that claims to be in `name`; empty for UTF-8. Files that claim
// a national standard often hold a vendor's superset, so that is read instead, unless `strict`.
const char *encoding_for_xml(const char *name, bool strict);

// The encoding in which to read a page whose meta element gives this label; empty for UTF-8. NULL
// if it is no label of the WHATWG's Encoding standard.
const char *encoding_for_html(Str label);

// The closest encoding to try where iconv lacks this one, as musl's lacks CP932; or NULL.
const char *encoding_substitute(const char *name);
