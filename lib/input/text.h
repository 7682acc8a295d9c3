// The text of a document, as its parser was given it, from which any range can be read again. That
// of a regular file in UTF-8 is read from the file, which must not have changed. Any other is
// copied to a Spool as it passes, and stays there until it is dropped.
//
// With --slurp the texts of all the inputs follow one another, and are all copied. One unused
// offset lies between two, so that even the end of one belongs to it alone.
//
// One thread may read and drop text while another reads the input.
#pragma once

#include "base/arena.h"
#include "base/array.h"
#include "base/spool.h"
#include "input/input.h"

#include <pthread.h>

// The part of the text that one input has given.
typedef struct {
    Str name;
    uint64_t start;
    bool is_checked; // its parser lets no byte pass that is not UTF-8
} TextPart;

typedef struct {
    ARRAY(TextPart) parts;
    Arena names;
    // Counts the changes of encoding, each of which outdates what was read ahead of the parser.
    uint64_t version;
    Input *input;      // of the last part, until input_text_detach
    uint64_t position; // of the next byte that it gives
    uint64_t last_change;

    // The text before `file_end` is that of this file from `file_start` on.
    const struct File *file;
    uint64_t file_start, file_end;

    pthread_mutex_t lock; // guards the rest
    Spool copy;
    uint64_t copy_start;
    bool is_whole; // the last input has ended
} InputText;

#define EMPTY_INPUT_TEXT                                                                           \
    { .lock = PTHREAD_MUTEX_INITIALIZER }

// Adds a part, for an input of which nothing has been consumed. If it `is_alone` no other follows,
// and it stays open for as long as the text is read.
bool input_text_attach(InputText *text, Input *input, Str name, bool is_alone, Error *error);
// Makes an empty text a store of bytes in any encoding, with one part and no input. They are those
// of a seekable file, or if that is NULL those given to input_text_add.
bool input_text_hold_bytes(InputText *text, const struct File *file, Error *error);
// Before the input is closed, or read for another purpose. Its part ends here.
void input_text_detach(InputText *text);
void input_text_free(InputText *text);

// The index of the part in which this offset lies.
size_t input_text_part_at(const InputText *text, uint64_t offset);

typedef struct {
    size_t length;
    bool ends_part; // if not, and `length` is short, the input has yet to give more
} TextRead;

// Copies out as much as there is of a part from `offset` on, up to `capacity`.
bool input_text_read(InputText *text, size_t part, uint64_t offset, char *bytes, size_t capacity,
                     TextRead *read, Error *error);
// Reads a little more of an input that its parser has left. After a failure, its part ends.
bool input_text_read_on(InputText *text, Error *error);

// Whether dropping text saves anything.
bool input_text_is_copied(const InputText *text);
// Nothing before this offset will be read again.
bool input_text_drop(InputText *text, uint64_t offset, Error *error);

// ---- What an Input tells its text.

// It has given these bytes; none at its end.
bool input_text_add(InputText *text, Str bytes, Error *error);
// What follows the position may be in another encoding.
void input_text_note_new_encoding(InputText *text);
