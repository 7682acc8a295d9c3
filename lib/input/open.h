// Where inputs come from: files, standard input and the members of archives.
#pragma once

#include "input/input.h"

// Checks --encoding, before any input is read. Its message names the option.
bool input_check_encoding(const ReadOptions *options, Error *error);

// Opens a file, or standard input if `path` is NULL, and reads nothing yet. `options` is borrowed.
// Messages do not name the file. Release it with input_close.
Input *input_open(const char *path, const ReadOptions *options, Error *error);
// How many threads may unpack it and its members. Call it before anything is read. With 1, the
// default, no thread is started.
void input_set_threads(Input *input, unsigned threads);
// Whether it is a regular file, and if so its size on disk.
bool input_regular_size(const Input *input, uint64_t *size);

typedef enum { INPUT_FAILED, INPUT_DIRECTORY, INPUT_ARCHIVE, INPUT_DOCUMENT } InputKind;

// Looks at the first bytes, which costs no read that the parser would not make. An archive is a
// zip, tar or 7z file, compressed or not.
InputKind input_kind(Input *input, Error *error);
// Whether --recover ignored bytes after compressed data or a tar file. It is known once a document
// has been read to its end, or members_next has given NULL.
bool input_passed_trailing_bytes(const Input *input);

// A directory or an archive yields what passes either of these two tests.

// Whether a path ends in a well-known XML extension, perhaps followed by that of a compression.
// With --html, the extensions of HTML count too.
bool name_suggests_xml(const char *path, const ReadOptions *options);
// Sets *declared to whether the content begins with an XML declaration, once decompressed and in
// whatever encoding. If so, the input can still be read from its start. Fails if that cannot be
// told, because it cannot be read or unpacked. A file named as a DTD counts as having none.
bool input_declares_xml(Input *input, bool *declared, Error *error);

// The files in an archive, in the order in which they are stored. One that cannot be read, such as
// a hard link or an encrypted member, is an Input that fails with the reason.
typedef struct Members Members;

// `archive` is of kind INPUT_ARCHIVE, and is borrowed.
Members *members_open(Input *archive, Error *error);
// The next member and its name, both valid until the next call and not to be closed. NULL after the
// last, or with an error if the archive is damaged.
Input *members_next(Members *members, const char **name, Error *error);
void members_close(Members *members);
