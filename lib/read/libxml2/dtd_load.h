// Has libxml2 parse the declarations of a DTD into tables, for the scanner to apply.
//
// A run remembers recent tables, so documents that have the same internal subset get the same
// pointer, at the price of a hash of its text. The file that --dtd names is parsed once.
#pragma once

#include "xml/dtd.h"

DtdLoader dtd_load;

// The text of the file that --dtd names, as UTF-8. It lasts as long as options->libraries. The file
// is read only once, so it may be a pipe; the first call is where a missing file is reported.
bool dtd_file_contents(const ReadOptions *options, Str *text, Error *error);
