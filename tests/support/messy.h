// Random documents that are hard to scan: full of comments, CDATA, references, odd line ends and
// non-ASCII characters, with markup inside them that is not markup.
#pragma once

#include "base/buffer.h"
#include "support/check.h"
#include "xml/projection.h"

// Replaces the contents of `out` with about `size` bytes, followed by 128 NULs that its length
// leaves out. A `damaged` one has had a few bytes changed, and is usually not well-formed.
void messy_document(Random *random, size_t size, bool damaged, Buffer *out);
// The same, mostly with an internal DTD, whose entities, defaults and types it uses.
void messy_document_with_dtd(Random *random, size_t size, bool damaged, Buffer *out);
// One whose few prefixes are declared, hidden and bound alike at every depth. It is right under
// --strict unless `damaged`: then it may use a prefix out of scope, or have an attribute twice
// under two prefixes. It has no DTD unless `may_have_dtd`.
void messy_document_with_namespaces(Random *random, size_t size, bool damaged, bool may_have_dtd,
                                    Buffer *out);
// One that keeps some of what such a document holds. It lives in static memory.
Projection messy_projection(Random *random);
