// Keeps the bytes from which an input's text is converted, for original.h. Those of a plain file
// stay in the file. Any others are copied by a tee below the converter.
#include "input/input_state.h"

#include <stdlib.h>

typedef struct {
    Source source;
    InputText *copy;
} Tee;

// The copy learns of the end when the converter does, since that decides what the last bytes mean.
static size_t produce(Source *self, char *bytes, size_t capacity, bool may_wait) {
    InputText *copy = ((Tee *)self)->copy;
    size_t count = source_read(self->below, bytes, capacity, may_wait);
    if (count > 0 && !input_text_add(copy, (Str){bytes, count}, &self->fault))
        return 0;
    if (source_is_drained(self->below))
        source_end_like(self, self->below);
    if (self->ended)
        self->ended = input_text_add(copy, STR(""), &self->fault);
    return count;
}

static bool push_tee(Input *input) {
    Tee *tee = malloc(sizeof *tee);
    if (tee == NULL)
        return error_memory(&input->fault);
    *tee = (Tee){{.produce = produce, .below = input->top}, input->raw};
    input->raw->position = 0; // after a rewind, the copy passes over what it has had
    input->top = &tee->source;
    return true;
}

// One that has a fault stays, to give it.
static bool pop_tee(Input *input) {
    Source *tee = input->top;
    if (tee->fault.failed || !source_unread(tee->below, source_ahead(tee), &input->fault))
        return false;
    input->top = source_pop(tee);
    return true;
}

static bool make_raw(Input *input, const File *file) {
    input->raw = malloc(sizeof *input->raw);
    if (input->raw == NULL)
        return error_memory(&input->fault);
    *input->raw = (InputText)EMPTY_INPUT_TEXT;
    if (input_text_hold_bytes(input->raw, file, &input->fault))
        return true;
    input_free_raw(input);
    return false;
}

// Only detection tells whether there will be a converter, and by then that has read some bytes.
void input_detect_keeping_raw(Input *input) {
    bool is_in_file = input->file != NULL && !input->is_compressed && file_is_seekable(input->file);
    if ((input->raw == NULL && !make_raw(input, is_in_file ? input->file : NULL)) ||
        (!is_in_file && !push_tee(input)))
        return;
    const Source *unconverted = input->top;
    if (encoding_detect(&input->encoding, &input->top, &input->fault) &&
        input->top == unconverted && (is_in_file || pop_tee(input)))
        input_free_raw(input);
}

void input_free_raw(Input *input) {
    if (input->raw != NULL)
        input_text_free(input->raw);
    free(input->raw);
    input->raw = NULL;
}
