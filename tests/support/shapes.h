// Random queries of the shapes that the plan's passes look for, which generate_query seldom hits.
// They use the names of generate_document.
#pragma once

#include "base/buffer.h"
#include "support/check.h"

void generate_shape(Random *random, Buffer *out);
// With sequences, variables and look-ups too. Either may raise an error, or be ill-typed.
void generate_sequence_query(Random *random, Buffer *out);
void generate_sequence_field(Random *random, Buffer *out);

// A join by a token or a total by a key, and a document for it, whose few keys make large groups.
void generate_join(Random *random, Buffer *out);
void generate_groups(Random *random, size_t elements, Buffer *out);
