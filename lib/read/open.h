// Where inputs come from: files, standard input and the members of archives.
#pragma once

#include "read/input.h"

// What a run loads on first use and its threads share. Loads nothing yet; NULL without memory.
Libraries *libraries_new(void);
void libraries_free(Libraries *libraries);

// Checks --encoding and --dtd, before any input is read. Its messages name the option.
bool read_options_check(const ReadOptions *options, Error *error);

// Opens a file, or standard input if `path` is NULL, and reads nothing yet. `options` is borrowed.
// Messages do not name the file. Release it with input_close.
Input *input_open(const char *path, const ReadOptions *options, Error *error);
// Whether it is a regular file, and if so its size on disk.
bool input_regular_size(const Input *input, uint64_t *size);

typedef enum { INPUT_FAILED, INPUT_DIRECTORY, INPUT_ARCHIVE, INPUT_DOCUMENT } InputKind;

// Looks at the first bytes, which costs no read that the parser would not make. An archive is a
// zip or tar file, compressed or not.
InputKind input_kind(Input *input, Error *error);

// A directory or an archive yields what passes either of these two tests.

// Whether a path ends in a well-known XML extension, perhaps followed by that of a compression.
// With --html, the extensions of HTML count too.
bool name_suggests_xml(const char *path, const ReadOptions *options);
// Sets *declared to whether the content begins with an XML declaration, once decompressed and in
// whatever encoding. The input can still be read from its start. Fails only if the file cannot be
// read: content that cannot be decompressed or decoded has no declaration, nor has a file named as
// a DTD.
bool input_declares_xml(Input *input, bool *declared, Error *error);

// The regular files in an archive, in the order in which they are stored.
typedef struct Members Members;

// `archive` is of kind INPUT_ARCHIVE, and is borrowed.
Members *members_open(Input *archive, Error *error);
// The next member and its name, both valid until the next call and not to be closed. NULL after the
// last, or with an error if the archive is damaged.
Input *members_next(Members *members, const char **name, Error *error);
void members_close(Members *members);
