// Reads an input's text from the top of its stack of sources.
#include "input/input_state.h"

#include "base/invariant.h"

ptrdiff_t input_read(Input *input, char *bytes, size_t capacity, Error *error) {
    assert(capacity > 0);
    if (!input_decode(input, error))
        return -1;
    Source *source = input_source(input);
    size_t count = source_read(source, bytes, capacity, true);
    if ((count == 0 && !source_is_sound(source, error)) ||
        (input->text != NULL && !input_text_add(input->text, (Str){bytes, count}, error)))
        return -1;
    return (ptrdiff_t)count;
}

bool input_would_block(Input *input) {
    Source *source = input_source(input);
    if (!input->may_stall || source_ahead(source).length > 0)
        return false;
    // Bytes in a pipe may not be enough for a decompressor or a converter, so there it must try.
    const File *file = input_bare_file(input);
    return file != NULL ? file_would_block(file) : !source_fill(source, 1, false);
}

bool input_unread(Input *input, Str bytes, Error *error) {
    if (input->text != NULL)
        input->text->position -= bytes.length;
    return input_decode(input, error) && source_unread(input_source(input), bytes, error);
}

bool input_file_range(Input *input, FileRange *range) {
    const File *file = input_decode(input, &(Error){0}) ? input_bare_file(input) : NULL;
    if (file == NULL || !file->is_regular || file->offset > file->size ||
        file->source.fault.failed || (file->source.ended && file->offset < file->size))
        return false;
    if (input->text != NULL && input_text_is_copied(input->text)) // all must pass input_read
        return false;
    *range = (FileRange){.descriptor = file->descriptor,
                         .offset = file->offset - source_ahead(&file->source).length,
                         .size = file->size};
    return true;
}

bool input_skip_to(Input *input, uint64_t offset, Error *error) {
    File *file = input_bare_file(input);
    assert(file != NULL);
    if (input->text != NULL)
        input->text->position = offset - input->text->file_start;
    if (offset > file->offset)
        file_add_progress(file, offset - file->offset);
    return (!file->must_not_change || file_check_unchanged(file, error)) &&
           file_seek(file, offset, error);
}

bool input_next_document(Input *input, Error *error) {
    Recorder *recorder = input->recorder;
    if (!input_decode(input, error))
        return false;
    if (input->text != NULL)
        input_text_note_new_encoding(input->text);
    if (recorder != NULL) {
        // Up to the last change, the recorder's copy has been converted rightly already.
        if (recorder_position(recorder) <= input->last_encoding_change)
            return true;
        input->last_encoding_change = recorder_position(recorder);
        if (!recorder_give_back(recorder, error))
            return false;
    }
    encoding_next_document(&input->encoding, &input->top, &input->fault);
    if (recorder != NULL)
        recorder->source.below = input->top;
    return input_decode(input, error);
}

bool input_encoding_differs(const Input *input, Str encoding) {
    if (str_equal(encoding, STR(ENCODING_UNREADABLE)))
        return input->options->encoding == NULL;
    return encoding_differs(&input->encoding, encoding);
}

uint64_t input_text_origin(const Input *input) {
    return input->text != NULL ? ARRAY_LAST(input->text->parts).start : 0;
}

bool input_is_html(const Input *input) {
    return input->encoding.is_html;
}

bool input_may_be_empty(const Input *input) {
    return input->may_be_empty;
}

const char *input_encoding_hint(const Input *input) {
    if (input->options->encoding != NULL)
        return "; --encoding may name the wrong encoding";
    return input->encoding.is_declared_utf8
               ? "; if the document is not in UTF-8 as it claims, name its encoding with --encoding"
               : "; name the encoding with --encoding, such as --encoding windows-1252";
}
