// The documents that one file holds: the file itself, or the members of an archive.
#pragma once

#include "input/open.h"
#include "search/messages.h"
#include "search/walk.h"

// A document to search, or a failure in its place. It lasts until the next call.
typedef struct {
    Str name;     // the file's path, or ARCHIVE!MEMBER
    Input *input; // NULL after a failure
    bool is_standard_input;
    Error error;
} FoundDocument;

// What became of the files and members that were met, apart from those that a glob ruled out.
typedef struct {
    uint64_t searched;    // or tried, and reported as failures
    uint64_t passed_over; // because neither name nor content says that they are XML
    uint64_t pages;       // of those passed over, how many are named as HTML
} FileCounts;

void file_counts_add(FileCounts *total, FileCounts more);
// Adds a warning if the search probably missed the files that it was meant for.
void file_counts_warn(FileCounts counts, const SearchOptions *options, MessageQueue *warnings);

// With -z an archive may lie within another. Some are made to hold themselves, hence a limit.
enum { DEEPEST_ARCHIVE = 8 };

typedef struct {
    Input *input;
    Members *members;
    size_t name_length; // how much of Documents.name is the archive's
} OpenArchive;

typedef struct {
    const SearchOptions *options;
    const ReadOptions *read;
    MessageQueue *warnings; // or NULL
    FileCounts counts;      // so far
    Str path;
    bool is_standard_input;
    Input *input;    // of the file; NULL after a failure, or if its content is not wanted
    bool is_archive; // whether or not its members can be read
    bool has_begun;  // the file itself has been given, or entered
    Error failure;   // of the file itself
    OpenArchive archives[DEEPEST_ARCHIVE]; // those being read, each a member of the one before
    size_t depth;
    Buffer name; // of the current member
} Documents;

// What a thread that reads files needs: one for its file, and one for what it opens for a moment,
// such as a library or a directory.
enum { DESCRIPTORS_PER_READER = 2 };

// Opens it and reads nothing yet. Unpacking it may take `threads` threads.
Input *found_file_open(const FoundFile *file, const ReadOptions *read, unsigned threads,
                       Error *error);

// Reads enough of the file's input to tell what it is; a failure waits for documents_next. All is
// borrowed. A zeroed Documents may be closed too.
void documents_begin(Documents *documents, const FoundFile *file, Input *input,
                     const SearchOptions *options, const ReadOptions *read, MessageQueue *warnings);
// False at the end.
bool documents_next(Documents *documents, FoundDocument *found);
void documents_close(Documents *documents);
