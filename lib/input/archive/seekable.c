#include "input/archive/seekable.h"

#include "base/invariant.h"

bool seekable_open(Seekable *seekable, ArchiveInput input, Error *error) {
    *seekable = (Seekable){.file = input.file};
    if (input.file != NULL) {
        seekable->size = input.file->size - input.file->start;
        return true;
    }
    for (Str bytes; (bytes = source_peek(input.bytes, 1)).length > 0;) {
        if (!spool_append(&seekable->copy, bytes, error))
            return false;
        source_skip(input.bytes, bytes.length);
    }
    seekable->size = spool_size(&seekable->copy);
    return source_is_sound(input.bytes, error);
}

void seekable_close(Seekable *seekable) {
    spool_free(&seekable->copy);
}

bool seekable_read(const Seekable *seekable, uint64_t offset, char *bytes, size_t count,
                   Error *error) {
    assert(offset <= seekable->size && count <= seekable->size - offset);
    if (seekable->file == NULL)
        return spool_read(&seekable->copy, offset, bytes, count, error);
    file_add_progress(seekable->file, count);
    return file_read_at(seekable->file, seekable->file->start + offset, bytes, count, error);
}
