// All that a front end, such as the command, knows of the library.
//
// It fills in SearchOptions, compiles them into a Search, and runs that. The library finds the
// files, searches them on several threads, and hands back output and messages, in the order of the
// inputs, through the callbacks of a Frontend. It never prints and never exits.
#pragma once

#include "base/arena.h"
#include "base/buffer.h"
#include "base/temporaries.h"

#include <stdatomic.h>

#define STANDARD_INPUT_NAME "(standard input)"
#define SEARCH_NO_LIMIT UINT64_MAX
enum { SEARCH_LONGEST_QUERY = 1 << 20 }; // in bytes

// What is printed for each input.
typedef enum {
    MODE_DEFAULT,  // elements as markup; attributes and text as their values
    MODE_STRING,   // each node's string-value
    MODE_XML,      // every node as markup
    MODE_PATH,     // each node's path
    MODE_TO_JSON,  // each result as one JSON value
    MODE_TABLE,    // a row for each result, in the columns that all of them have
    MODE_ROWS,     // a row of fields for each result
    MODE_TEMPLATE, // the template, filled in for each result
    MODE_SOURCE,   // each node as it is written
    MODE_VIMGREP,  // for each node, the line on which it begins
    MODE_CONTEXT,  // the lines that the nodes touch, and some around them
    MODE_COUNT,
    MODE_FILES_WITH,
    MODE_FILES_WITHOUT,
    // Each query is an assertion. With a message or `json`, a finding for each offender against it;
    // else nothing, and its failure is a MESSAGE_ASSERTION.
    MODE_ASSERT,
    MODE_OUTLINE, // the distinct paths of all the inputs; it takes no query
    // Nothing; the first fault of each input is an error. It takes no query, and needs `strict`.
    MODE_WELL_FORMED,
    MODE_EDIT,     // the document, with the edits made
    MODE_REFORMAT, // the document, indented; it takes no query
} SearchMode;

static inline bool mode_takes_queries(SearchMode mode) {
    return mode != MODE_OUTLINE && mode != MODE_WELL_FORMED && mode != MODE_REFORMAT;
}

static inline bool mode_changes_documents(SearchMode mode) {
    return mode == MODE_EDIT || mode == MODE_REFORMAT;
}

// Whether every input must pass, where in a search one match is enough.
static inline bool mode_is_check(SearchMode mode) {
    return mode == MODE_ASSERT || mode == MODE_WELL_FORMED;
}

static inline bool mode_shows_source(SearchMode mode) {
    return mode == MODE_SOURCE || mode == MODE_VIMGREP || mode == MODE_CONTEXT;
}

// Whether results carry the name of their file.
typedef enum { FILE_NAMES_IF_SEVERAL, FILE_NAMES_ALWAYS, FILE_NAMES_NEVER } FileNames;

// Whether a search that finds nothing says which part of the query came up empty.
typedef enum {
    WHY_NEVER,
    WHY_IF_CHEAP, // if the only input is a regular file of modest size
    WHY_ALWAYS,
} WhyChoice;

// Each list is borrowed, and every text in it ends in a NUL.
typedef struct {
    const char **items;
    size_t count;
} StringList;

typedef struct {
    Str name, text;
} NamedText;

typedef struct {
    NamedText *items;
    size_t count;
} NamedTexts;

typedef struct {
    Str name, text;
    bool is_named; // by the user; else the name is made from the text
} Field;

typedef struct {
    Field *items;
    size_t count;
} Fields;

typedef struct {
    Str text;
    Str file;            // that it came from; NULL data if none
    bool is_selector;    // it is CSS, not XPath
    const char *message; // for MODE_ASSERT, the template for each offender; or NULL
} QueryText;

typedef struct {
    QueryText *items;
    size_t count;
} QueryTexts;

typedef struct {
    Str text;
    bool descending;
} SortKey;

typedef struct {
    SortKey *items;
    size_t count;
} SortKeys;

typedef enum { EDIT_SET, EDIT_DELETE, EDIT_APPEND, EDIT_INSERT_BEFORE, EDIT_INSERT_AFTER } EditKind;

typedef struct {
    size_t query; // the index of the one whose results it changes
    EditKind kind;
    const char *text; // a value or a fragment of XML; NULL for EDIT_DELETE
} Edit;

typedef struct {
    Edit *items;
    size_t count;
} Edits;

typedef struct {
    Edits edits; // by ascending query; each query has one or more
    bool create; // make the nodes that EDIT_SET and EDIT_APPEND find missing
    bool expand; // the texts are templates
    // In place of printing the document, replace its file, or print a diff.
    bool in_place, diff;
} EditOptions;

typedef struct {
    // The query.
    QueryTexts queries;
    Fields fields;        // the columns of MODE_ROWS
    const char *template; // for MODE_TEMPLATE
    NamedTexts namespaces, variables;
    bool strict;

    // The output.
    SearchMode mode;
    bool quiet;             // print nothing: only the outcome is wanted
    uint64_t limit;         // the most results for each input and query, or SEARCH_NO_LIMIT
    SortKeys sort_keys;     // for the results of each input and query
    bool as_html;           // for MODE_XML
    StringList array_names; // for MODE_TO_JSON: the elements that always make an array; * is all
    bool json, csv, header, raw_cells;
    FileNames file_names;
    uint64_t lines_before, lines_after; // for MODE_CONTEXT
    bool line_numbers, columns, null_terminated, one_line, pretty, color;
    bool terminal;         // the output goes to one: escape control characters, and hold none back
    int output_descriptor; // where it goes, so that a search does not read its own output; or -1
    Str indent;            // one step of `pretty` and MODE_REFORMAT; NULL data for two spaces
    WhyChoice why;
    EditOptions edit; // if mode_changes_documents

    // The input.
    StringList files;   // at least one; "-" is standard input
    bool searches_here; // the one file is ".", and is left out of the names that it yields
    StringList include, exclude, exclude_dir; // globs
    bool slurp;                               // all the inputs make one document
    bool archives;        // search those in directories and in other archives, too
    StringList dtds;      // of two declarations, that of the later file wins
    const char *encoding; // or NULL
    bool recover, html, no_html, implied_tags;

    // The means. None of these changes the output.
    const char *engine; // "top-down", "bottom-up" or "stream"; "auto" or NULL lets xpq choose
    const char *kernel; // of the scanner, or NULL for the best
    bool no_optimize, libxml2_only;
    unsigned threads;     // at least 1
    size_t memory_budget; // bytes that a stream may hold before it spills; 0 for the default
    size_t block_size;    // of one read; 0 for the default
    bool without_slices;  // the stream engine gets every event, on any number of threads
    bool timed;           // measure SearchSummary.serial_seconds
} SearchOptions;

typedef enum {
    MESSAGE_ERROR,   // one line without its end, which may hold any bytes
    MESSAGE_WARNING, // likewise
    // These two are whole lines, safe to show on a terminal.
    MESSAGE_WHY,       // why nothing matched
    MESSAGE_ASSERTION, // the report of a failed assertion, which names its file itself
} MessageKind;

typedef struct {
    MessageKind kind;
    Str text;
    Str file;          // the input that it concerns; NULL data if none
    Position position; // in that input; line 0 if none
    const char *query; // the text of the query that it concerns, or NULL
    Span span;         // the place in that text
} Message;

// It borrows from `error`.
static inline Message message_of_error(MessageKind kind, Str file, const Error *error) {
    return (Message){.kind = kind,
                     .text = str_from(error->message),
                     .file = file,
                     .position = error->position,
                     .query = error->query,
                     .span = error->span};
}

// Appends any bytes as one line that is safe to show on a terminal.
void put_printable(Buffer *out, Str text);

typedef struct {
    // Something matched, a file was listed, or every input passed a check. With edits: every query
    // matched, and there is no diff.
    bool succeeded;
    bool failed; // there was a MESSAGE_ERROR, and no quiet match settled the search
    const char *engine, *parser, *kernel;
    unsigned threads;      // the most at work
    uint64_t bytes;        // read, as UTF-8
    uint64_t nodes;        // the most that one thread stored at once
    uint64_t visited;      // nodes that an evaluator examined
    uint64_t slices;       // of the input, that were searched apart from the rest
    double serial_seconds; // of CPU time, spent by several threads where only one can be at a time
} SearchSummary;

// Any thread may read it while a search runs.
typedef struct {
    atomic_uint_least64_t bytes, files; // read so far
    atomic_uint_least64_t total;        // of bytes, or 0 if that is not known
} SearchProgress;

// Calls come one at a time, though not always from one thread. Arguments last only for the call.
typedef struct Frontend Frontend;
struct Frontend {
    // The next bytes of the output, which the front end may buffer until `flush`.
    void (*print)(Frontend *self, Str text);
    void (*flush)(Frontend *self);
    // It belongs after all that has been printed.
    void (*message)(Frontend *self, const Message *message);
    // The search has one input, a regular file of this size, and is about to read it.
    void (*expect)(Frontend *self, uint64_t size);
    // Nothing more can change the outcome: a table has failed, or a quiet search that is not strict
    // has found a match. The front end may end the process here. If it returns, the search goes on,
    // at least with the inputs already begun.
    void (*settled)(Frontend *self, const SearchSummary *summary);
    SearchProgress *progress; // or NULL
    Temporaries *temporaries; // or NULL; it is told of the files that replace others
};

typedef struct Search Search;

// Checks the queries and chooses an engine, without reading any input. The search lives in `arena`
// and borrows `options`; so does an error that points into a query. The front end gets warnings,
// and no other call.
const Search *search_compile(const SearchOptions *options, Frontend *frontend, Arena *arena,
                             Error *error);

// Searches every input. A fault in one is a message, and the others are still searched. False, with
// nothing read or printed, if an option for the input is wrong.
bool search_run(const Search *search, Frontend *frontend, SearchSummary *summary, Error *error);

// The normal form of each query, the plan, the engine and the reason for it.
void search_explain(const Search *search, Buffer *out);

// A line for each query, rewritten in `form`: "rare1", "rare2", "core", "stateless" or "forward".
bool search_rewrite(const SearchOptions *options, const char *form, Arena *arena, Buffer *out,
                    Error *error);

typedef struct {
    Str name;
    Str parent; // the name of the element that holds it; NULL data at the top level
    bool is_attribute;
} SampledName;

// For completing a query: the last name of each distinct path near the start of a file, in order of
// first appearance. They live in `arena`. Any failure only makes them fewer.
size_t search_sample_names(const char *path, Arena *arena, const SampledName **names);
