// Builds the stack of sources for an input, a layer at a time as its first bytes ask for them.
#include "input/input_state.h"

#include "base/invariant.h"
#include "input/filename.h"
#include "input/unpack/decompress.h"
#include "xml/declaration.h"

#include <stdlib.h>

enum {
    MOST_COMPRESSIONS = 4,
    // What a reader puts back at most: see input_unread.
    UNREAD_SIZE = 2 << 20,
    UNREAD_SIZE_PER_THREAD = 512 << 10,
};

Input *input_new(Source *source, const char *name, const ReadOptions *options, Error *error) {
    if (source == NULL)
        return NULL;
    Input *input = malloc(sizeof *input);
    if (input == NULL) {
        source_close(source);
        error_memory(error);
        return NULL;
    }
    bool is_named_as_xml = name != NULL && name_suggests_xml(name, options);
    bool is_named_otherwise = name != NULL && !is_named_as_xml;
    bool is_named_as_html = is_named_otherwise && name_suggests_html(name);
    *input =
        (Input){.options = options,
                .threads = 1,
                .top = source,
                .encoding = {.options = options,
                             .is_html = options->html || (is_named_as_html && !options->strict &&
                                                          !options->no_html)},
                .is_named_as_xml = is_named_as_html || is_named_as_xml,
                .is_named_as_dtd = is_named_otherwise && name_suggests_dtd(name)};
    return input;
}

Input *input_open(const char *path, const ReadOptions *options, Error *error) {
    File *file = file_open(path, options, error);
    Input *input = input_new(file != NULL ? &file->source : NULL, path, options, error);
    if (input != NULL) {
        input->file = file;
        input->may_stall = !file->is_regular;
        input->may_be_empty = path == NULL;
    }
    return input;
}

Input *input_from_memory(Str bytes, size_t most_per_read, const ReadOptions *options,
                         Error *error) {
    MemorySource *memory = memory_source_open(bytes, most_per_read, error);
    Input *input = input_new(memory != NULL ? &memory->source : NULL, NULL, options, error);
    if (input != NULL)
        input->memory = memory;
    return input;
}

void input_close(Input *input) {
    if (input == NULL || input->other_owners-- > 0)
        return;
    source_close(input_source(input));
    input_free_raw(input);
    free(input);
}

void input_set_threads(Input *input, unsigned threads) {
    assert(threads > 0);
    input->threads = threads;
}

bool input_regular_size(const Input *input, uint64_t *size) {
    if (input->file == NULL || !input->file->is_regular)
        return false;
    *size = input->file->size;
    return true;
}

// It waits for no byte that a parser of XML would not need.
static bool may_begin_markup(Source *source) {
    Str head = source_peek(source, 1);
    if (head.length == 0 || head.data[0] == '<' || is_space(head.data[0]) || head.data[0] == '\0')
        return true;
    head = source_peek(source, 3);
    return str_starts_with(head, STR("\xEF\xBB\xBF")) || str_starts_with(head, STR("\xFF\xFE")) ||
           str_starts_with(head, STR("\xFE\xFF"));
}

// A pipe is waited for only up to a ">" or a control character, which names of files seldom hold.
// From there on a document or a compressed stream may have results that are due, so only the bytes
// that have come count. tar itself never writes less than a block.
static bool begins_with_tar_header(const Input *input) {
    Source *source = input->top;
    for (size_t at = 0; input->may_stall && at < TAR_BLOCK; at++) {
        Str head = source_peek(source, at + 1);
        if (head.length == at)
            return false;
        char c = head.data[at];
        if (c == '>' || ((unsigned char)c < ' ' && !is_padding(c)))
            break;
    }
    source_fill(source, TAR_BLOCK, !input->may_stall);
    return archive_has_tar_checksum(source_ahead(source));
}

static void push_decompressors(Input *input) {
    Decompression how = {.threads = input->threads, .options = input->options};
    for (int layers = 0; !input->fault.failed; layers++) {
        bool is_tar = begins_with_tar_header(input);
        if (is_tar || may_begin_markup(input->top)) {
            // A crash can leave an XML file full of zeros, and that must be an error.
            input->is_archive =
                is_tar || (!input->is_named_as_xml && archive_is_empty_tar(input->top));
            input->format = ARCHIVE_IS_TAR;
            return;
        }
        if (!compression_of(source_peek(input->top, COMPRESSION_MAGIC_MAX), &how.compression)) {
            input->is_archive = archive_format_of(input->top, &input->format);
            return;
        }
        input->is_compressed = true;
        if (layers == MOST_COMPRESSIONS)
            error_set(&input->fault, "compressed more than %d times over", MOST_COMPRESSIONS);
        else
            decompress_push(&input->top, how, &input->fault);
    }
}

static bool is_sound(const Input *input, Error *error) {
    return !input->fault.failed || error_copy(error, &input->fault);
}

bool input_unpack(Input *input, Error *error) {
    if (input->stage == STAGE_OPENED) {
        input->stage = STAGE_UNPACKED;
        push_decompressors(input);
        input->unpacked = input->top;
    }
    // A fault of the next stage does not count.
    return input->stage == STAGE_DECODED || is_sound(input, error);
}

bool input_decode(Input *input, Error *error) {
    if (input->stage != STAGE_DECODED && input_unpack(input, error)) {
        if (input->is_archive)
            return error_set(error, "a %s archive, which is searched only as an operand or with -z",
                             name_of_archive_format(input->format));
        input->stage = STAGE_DECODED;
        input->encoding.most_unread = UNREAD_SIZE + (size_t)input->threads * UNREAD_SIZE_PER_THREAD;
        if (input->options->keeps_original)
            input_detect_keeping_raw(input);
        else
            encoding_detect(&input->encoding, &input->top, &input->fault);
    }
    return is_sound(input, error);
}

// It costs a read, so it is not asked of the files that a directory walk passes over.
static bool is_self_extracting(Input *input) {
    const File *file = input_bare_file(input);
    return input->stage == STAGE_UNPACKED && file != NULL && file_is_seekable(file) &&
           !may_begin_markup(input->top) && archive_ends_as_zip(file);
}

InputKind input_kind(Input *input, Error *error) {
    if (input->file != NULL && input->file->is_directory)
        return INPUT_DIRECTORY;
    if (!input_unpack(input, error))
        return INPUT_FAILED;
    if (!input->is_archive && is_self_extracting(input)) {
        input->is_archive = true;
        input->format = ARCHIVE_IS_ZIP;
    }
    if (input->is_archive)
        return INPUT_ARCHIVE;
    bool has_nothing = input->stage == STAGE_UNPACKED && source_is_drained(input->top);
    return has_nothing && !source_is_sound(input->top, error) ? INPUT_FAILED : INPUT_DOCUMENT;
}

bool input_passed_trailing_bytes(const Input *input) {
    return input_source(input)->passed_trailing_bytes;
}

bool input_check_encoding(const ReadOptions *options, Error *error) {
    return options->encoding == NULL || encoding_is_known(options->encoding) ||
           error_set(error,
                     "--encoding: unknown encoding \"%s\"; `iconv -l` lists most of the known ones",
                     options->encoding);
}
