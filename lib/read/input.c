// Builds the stack of sources for an input, a layer at a time as its first bytes ask for them.
#include "read/open.h"

#include "read/dtd_file.h"
#include "read/encoding.h"
#include "read/filename.h"
#include "read/gzip.h"
#include "read/unpack.h"

#include <stdlib.h>

enum { MAX_COMPRESSIONS = 4 };

struct Input {
    const ReadOptions *options;
    Source *top;
    File *file; // where the bytes come from in the end, or NULL; a member borrows its archive's
    enum { STAGE_OPENED, STAGE_UNPACKED, STAGE_DECODED } stage;
    Packing packing;   // of the top source, from STAGE_UNPACKED on
    Encoding encoding; // from STAGE_DECODED on
    size_t put_back;   // how many of the top source's buffered bytes came from input_unread
    bool is_html, is_dtd, may_be_empty;
    Error fault; // met while building the stack
};

struct Members {
    const Input *archive;
    Unpacker *unpacker;
    Input *member;
};

// Takes `source` over, even on failure.
static Input *input_new(Source *source, const char *name, const ReadOptions *options,
                        Error *error) {
    Input *input = source != NULL ? malloc(sizeof *input) : NULL;
    if (input != NULL) {
        *input = (Input){.options = options, .top = source};
        input->is_dtd = name != NULL && name_suggests_dtd(name);
        input->is_html =
            options->html || (name != NULL && !options->strict && name_suggests_html(name));
    } else if (source != NULL) {
        source_pop(source);
        error_memory(error);
    }
    return input;
}

Input *input_open(const char *path, const ReadOptions *options, Error *error) {
    File *file = file_open(path, options, error);
    Input *input = input_new(file != NULL ? &file->source : NULL, path, options, error);
    if (input != NULL) {
        input->file = file;
        input->may_be_empty = path == NULL;
    }
    return input;
}

Input *input_from_memory(Str bytes, size_t most_per_read, const ReadOptions *options,
                         Error *error) {
    return input_new(source_from_memory(bytes, most_per_read, error), NULL, options, error);
}

void input_close(Input *input) {
    if (input == NULL)
        return;
    while (input->top != NULL)
        input->top = source_pop(input->top);
    free(input);
}

// The file, if the input's bytes are simply its bytes.
static File *bare_file(const Input *input) {
    return input->file != NULL && input->top == &input->file->source ? input->file : NULL;
}

static bool is_archive(const Input *input) {
    return input->packing == PACKING_ZIP || input->packing == PACKING_TAR;
}

static void unpack(Input *input) {
    Libraries *libraries = input->options->libraries;
    input->stage = STAGE_UNPACKED;
    for (int layers = 0; !input->fault.failed; layers++) {
        input->packing = packing_of(input->top);
        if (input->packing == PACKING_NONE || is_archive(input))
            return;
        Source *unpacked = NULL;
        if (layers == MAX_COMPRESSIONS)
            error_set(&input->fault, "compressed more than %d times over", MAX_COMPRESSIONS);
        else if (input->packing == PACKING_GZIP)
            unpacked = gzip_open(input->top, libraries, &input->fault);
        else
            unpacked = unpack_stream(input->top, input->packing, libraries, &input->fault);
        if (unpacked != NULL)
            input->top = unpacked;
    }
}

static bool is_sound(const Input *input, Error *error) {
    if (input->fault.failed && !error->failed)
        *error = input->fault;
    return !input->fault.failed;
}

static bool decode(Input *input, Error *error) {
    if (input->stage == STAGE_OPENED)
        unpack(input);
    if (input->stage == STAGE_UNPACKED && !input->fault.failed) {
        input->stage = STAGE_DECODED;
        if (is_archive(input))
            error_set(&input->fault, "a %s archive, which is searched only if named as an operand",
                      packing_name(input->packing));
        else
            encoding_detect(&input->top, input->is_html, input->options, &input->encoding,
                            &input->fault);
    }
    return is_sound(input, error);
}

InputKind input_kind(Input *input, Error *error) {
    const File *file = bare_file(input);
    if (file != NULL && file->is_directory)
        return INPUT_DIRECTORY;
    if (input->stage == STAGE_OPENED)
        unpack(input);
    if (!is_sound(input, error) ||
        (source_buffered(input->top) == 0 && !source_is_sound(input->top, error)))
        return INPUT_FAILED;
    return is_archive(input) ? INPUT_ARCHIVE : INPUT_DOCUMENT;
}

bool input_declares_xml(Input *input, bool *declared, Error *error) {
    decode(input, &(Error){0});
    *declared = input->encoding.has_declaration && !input->is_dtd;
    if (*declared)
        return true;
    for (const Source *source = input->top; source != NULL; source = source->below)
        if ((source->below == NULL || source->fault.from_system) && !source_is_sound(source, error))
            return false;
    return !input->fault.from_system || is_sound(input, error);
}

bool input_regular_size(const Input *input, uint64_t *size) {
    if (input->file == NULL || !input->file->is_regular)
        return false;
    const Source *bottom = input->top;
    while (bottom->below != NULL)
        bottom = bottom->below;
    *size = input->file->size;
    return bottom == &input->file->source;
}

ptrdiff_t input_read(Input *input, char *bytes, size_t capacity, Error *error) {
    ptrdiff_t count = decode(input, error) ? source_read(input->top, bytes, capacity, error) : -1;
    if (count > 0)
        input->put_back -= (size_t)count < input->put_back ? (size_t)count : input->put_back;
    return count;
}

bool input_would_block(Input *input) {
    return input->file != NULL && source_buffered(input->top) == 0 && file_would_block(input->file);
}

bool input_unread(Input *input, Str bytes, Error *error) {
    if (!decode(input, error) || !source_unread(input->top, bytes, error))
        return false;
    input->put_back += bytes.length;
    return true;
}

bool input_file_range(Input *input, FileRange *range) {
    const File *file = decode(input, &(Error){0}) ? bare_file(input) : NULL;
    if (file == NULL || !file->is_regular || file->offset > file->size || input->put_back > 0 ||
        file->source.fault.failed || (file->source.ended && file->offset < file->size))
        return false;
    *range = (FileRange){file->descriptor, file->offset - source_buffered(input->top), file->size};
    return true;
}

bool input_skip_to(Input *input, uint64_t offset, Error *error) {
    File *file = input->file;
    if (file->progress != NULL && offset > file->offset)
        atomic_fetch_add_explicit(file->progress, offset - file->offset, memory_order_relaxed);
    return file_seek(file, offset, error);
}

bool input_next_document(Input *input, Error *error) {
    if (!decode(input, error))
        return false;
    if (input->encoding.name[0] != '\0') {
        Source *below = input->top->below;
        if (!convert_undo(input->top, error))
            return false;
        input->top = below;
    }
    input->stage = STAGE_UNPACKED;
    bool decoded = decode(input, error);
    input->put_back = source_buffered(input->top);
    return decoded;
}

bool input_encoding_differs(const Input *input, Str encoding) {
    return encoding_differs(&input->encoding, encoding, input->options);
}

bool input_is_html(const Input *input) {
    return input->is_html;
}

bool input_may_be_empty(const Input *input) {
    return input->may_be_empty && !input->options->strict;
}

const char *input_encoding_hint(const Input *input) {
    if (input->options->encoding != NULL)
        return "; --encoding may name the wrong encoding";
    return input->encoding.is_declared_utf8
               ? "; if the document is not in UTF-8 as it claims, name its encoding with --encoding"
               : "; name the encoding with --encoding, such as --encoding windows-1252";
}

bool read_options_check(const ReadOptions *options, Error *error) {
    if (options->encoding != NULL && !encoding_is_known(options->encoding))
        return error_set(error,
                         "--encoding: unknown encoding \"%s\"; `iconv -l` lists the known ones",
                         options->encoding);
    if (options->dtd != NULL)
        dtd_file_text(options, error);
    return !error->failed;
}

Members *members_open(Input *archive, Error *error) {
    Members *members = calloc(1, sizeof *members);
    if (members == NULL) {
        error_memory(error);
        return NULL;
    }
    File *file = bare_file(archive);
    bool seekable = file != NULL && file->size > 0 && file->offset == source_buffered(archive->top);
    members->archive = archive;
    members->unpacker = unpacker_open(archive->top, seekable ? file : NULL, archive->packing,
                                      archive->options->libraries, error);
    if (members->unpacker != NULL)
        return members;
    free(members);
    return NULL;
}

Input *members_next(Members *members, const char **name, Error *error) {
    input_close(members->member);
    members->member = NULL;
    Source *source;
    // macOS stores each file's metadata under that file's extension, and it is never XML.
    while ((source = unpacker_next(members->unpacker, name, error)) != NULL &&
           str_starts_with(str_from(*name), STR("__MACOSX/")))
        source_pop(source);
    if (source != NULL)
        members->member = input_new(source, *name, members->archive->options, error);
    if (members->member != NULL) {
        members->member->file = members->archive->file;
        members->member->may_be_empty = true; // office suites store empty .xml members
    }
    return members->member;
}

void members_close(Members *members) {
    if (members == NULL)
        return;
    input_close(members->member);
    unpacker_close(members->unpacker);
    free(members);
}
