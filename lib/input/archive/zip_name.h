// The name of a zip member, which may be stored in several encodings and in several places.
#pragma once

#include "input/archive/zip_directory.h"

// Replaces the contents of `out` by the member's name and a NUL. The name is UTF-8, unless it was
// stored as other bytes on Unix, where they are the name of the file.
bool zip_name_decode(const ZipMember *member, Libraries *libraries, Buffer *out, Error *error);
// Whether the name and the extra fields of a local header may name the same member.
bool zip_name_agrees(const ZipMember *member, Str local_name, Str local_fields);
