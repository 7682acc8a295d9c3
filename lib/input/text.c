#include "input/text.h"

#include "base/invariant.h"
#include "input/input_state.h"

enum {
    // Several blocks for each of a few threads, so that a search of a pipe seldom needs the disk.
    COPY_BUDGET = 4 << 20,
    READ_ON_SIZE = 16 << 10,
};

#define ALL_OF_FILE UINT64_MAX

bool input_text_is_copied(const InputText *text) {
    return text->file_end != ALL_OF_FILE;
}

// With the lock held, or while no thread reads the input.
static uint64_t end_of_text(const InputText *text) {
    return input_text_is_copied(text) ? text->copy_start + spool_size(&text->copy)
                                      : text->file->size - text->file_start;
}

bool input_text_attach(InputText *text, Input *input, Str name, bool is_alone, Error *error) {
    assert(text->input == NULL && (!is_alone || text->parts.count == 0));
    if (text->parts.count > 0 && !spool_append(&text->copy, STR("\n"), error))
        return false;
    TextPart part = {{arena_copy(&text->names, name), name.length},
                     end_of_text(text),
                     !input_is_html(input) && !input->options->recover};
    if (part.name.data == NULL || !ARRAY_PUSH(text->parts, part))
        return error_memory(error);
    FileRange range;
    if (is_alone && input_can_rewind(input) && input_file_range(input, &range)) {
        text->file = input->file;
        text->file_start = range.offset;
        text->file_end = ALL_OF_FILE;
    }
    text->copy.budget = COPY_BUDGET;
    text->position = text->last_change = part.start;
    text->is_whole = !input_text_is_copied(text);
    text->input = input;
    input->text = text;
    return true;
}

bool input_text_hold_bytes(InputText *text, const File *file, Error *error) {
    assert(text->parts.count == 0);
    if (file != NULL) {
        text->file = file;
        text->file_start = file->start;
        text->file_end = ALL_OF_FILE;
        text->is_whole = true;
    }
    text->copy.budget = COPY_BUDGET / 2; // they are kept beside a text
    return ARRAY_PUSH(text->parts, (TextPart){0}) || error_memory(error);
}

void input_text_detach(InputText *text) {
    if (text->input != NULL)
        text->input->text = NULL;
    text->input = NULL;
    text->is_whole = true;
}

void input_text_free(InputText *text) {
    assert(text->input == NULL);
    free(text->parts.items);
    arena_free(&text->names);
    spool_free(&text->copy);
}

size_t input_text_part_at(const InputText *text, uint64_t offset) {
    size_t low = 0;
    for (size_t high = text->parts.count; high - low > 1;) {
        size_t middle = low + (high - low) / 2;
        if (text->parts.items[middle].start <= offset)
            low = middle;
        else
            high = middle;
    }
    return low;
}

// Bytes that were put back, or that come again after a rewind, are there already.
bool input_text_add(InputText *text, Str bytes, Error *error) {
    uint64_t start = text->position;
    text->position += bytes.length;
    if (!input_text_is_copied(text))
        return true;
    pthread_mutex_lock(&text->lock);
    uint64_t end = end_of_text(text);
    bool fine = start <= end || error_set(error, "a part of the input could not be kept");
    if (fine && text->position > end)
        fine = spool_append(&text->copy, str_after(bytes, (size_t)(end - start)), error);
    if (!fine)
        spool_truncate(&text->copy, end - text->copy_start);
    text->is_whole |= bytes.length == 0;
    pthread_mutex_unlock(&text->lock);
    return fine;
}

// No other thread is at work while the encoding changes.
void input_text_note_new_encoding(InputText *text) {
    if (text->position <= text->last_change) // this is a second reading
        return;
    text->last_change = text->position;
    text->version++;
    text->is_whole = false;
    if (!input_text_is_copied(text))
        text->file_end = text->copy_start = text->position;
    else if (text->position < end_of_text(text))
        spool_truncate(&text->copy, text->position - text->copy_start);
}

static bool read_range(InputText *text, uint64_t offset, char *bytes, size_t count, Error *error) {
    if (offset < text->file_end) {
        size_t in_file =
            text->file_end - offset < count ? (size_t)(text->file_end - offset) : count;
        if (!file_read_at(text->file, text->file_start + offset, bytes, in_file, error) ||
            !file_check_unchanged(text->file, error))
            return false;
        offset += in_file;
        bytes += in_file;
        count -= in_file;
    }
    assert(count == 0 || offset >= text->copy_start);
    return count == 0 || spool_read(&text->copy, offset - text->copy_start, bytes, count, error);
}

bool input_text_read(InputText *text, size_t part, uint64_t offset, char *bytes, size_t capacity,
                     TextRead *read, Error *error) {
    bool is_last = part + 1 == text->parts.count;
    pthread_mutex_lock(&text->lock);
    uint64_t end = is_last ? end_of_text(text) : text->parts.items[part + 1].start - 1;
    uint64_t rest = end > offset ? end - offset : 0;
    *read = (TextRead){rest < capacity ? (size_t)rest : capacity,
                       rest <= capacity && (!is_last || text->is_whole)};
    bool fine = read_range(text, offset, bytes, read->length, error);
    pthread_mutex_unlock(&text->lock);
    return fine;
}

bool input_text_read_on(InputText *text, Error *error) {
    char bytes[READ_ON_SIZE];
    assert(!text->is_whole);
    bool fine = input_read(text->input, bytes, sizeof bytes, error) >= 0;
    text->is_whole |= !fine;
    return fine;
}

// What stays is moved, so this waits until at least as much can go.
bool input_text_drop(InputText *text, uint64_t offset, Error *error) {
    pthread_mutex_lock(&text->lock);
    uint64_t count = offset > text->copy_start ? offset - text->copy_start : 0;
    bool fine = true;
    if (input_text_is_copied(text) && count > 0 && 2 * count >= spool_size(&text->copy)) {
        fine = spool_drop_first(&text->copy, count, error);
        text->copy_start += fine ? count : 0;
    }
    pthread_mutex_unlock(&text->lock);
    return fine;
}
