// Reads the files that --dtd names, which together serve as the external subset.
#pragma once

#include "base/buffer.h"
#include "xml/options.h"

typedef struct {
    // All of them as UTF-8, with their XML declarations blanked out. The last file comes first,
    // since of two declarations in a DTD the first counts.
    Str text;
    const uint64_t *lines_before; // in that text, for each of ReadOptions.dtds
} DtdFiles;

// Fills the empty `text`, and `lines_before`, as above. A file may be compressed, and in any
// encoding. Messages name the option and the file.
bool dtd_files_read(const ReadOptions *options, Buffer *text, uint64_t *lines_before, Error *error);
// Gives the path of the file that holds a line of the text, and makes *line that file's.
const char *dtd_files_locate(const DtdFiles *files, const ReadOptions *options, uint64_t *line);
