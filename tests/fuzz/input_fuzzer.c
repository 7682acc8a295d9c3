// Any bytes as a compressed file, a zip file or a document in some encoding. They give the same
// text and the same error when they come whole as when they come a few at a time.
#include "fuzz.h"
#include "input/open.h"

enum { MOST_TEXT = 1 << 20, MOST_MEMBERS = 50 };

static void append_text(Input *input, size_t capacity, Buffer *out) {
    Error error = {0};
    size_t limit = out->length + MOST_TEXT;
    for (ptrdiff_t count;
         out->length < limit && buffer_reserve(out, capacity) &&
         (count = input_read(input, out->data + out->length, capacity, &error)) > 0;)
        out->length += (size_t)count;
    if (out->length >= limit)
        out->length = limit;
    else
        buffer_add(out, str_from(error.message));
}

static Buffer read_all(Str bytes, size_t most_per_read, const ReadOptions *options) {
    Buffer out = {0};
    Error error = {0};
    size_t capacity = most_per_read > 0 ? 64 + most_per_read : 1 << 16;
    Input *input = input_from_memory(bytes, most_per_read, options, &error), *member;
    InputKind kind = input_kind(input, &error);
    if (kind == INPUT_DOCUMENT)
        append_text(input, capacity, &out);
    Members *members = kind == INPUT_ARCHIVE ? members_open(input, &error) : NULL;
    const char *name;
    for (int i = 0; members != NULL && i < MOST_MEMBERS &&
                    (member = members_next(members, &name, &error)) != NULL;
         i++) {
        buffer_add(&out, str_from(name));
        append_text(member, capacity, &out);
    }
    members_close(members);
    input_close(input);
    buffer_add(&out, str_from(error.message));
    return out;
}

// Without those that reserve gigabytes if a header says so, and without ISA-L, which does not stop
// at an exact byte in all damaged data.
static Libraries *open_libraries(void) {
    static const LibraryId unwanted[] = {LIBRARY_XZ, LIBRARY_ZSTD, LIBRARY_LIBARCHIVE,
                                         LIBRARY_ISAL};
    Libraries *libraries = libraries_new();
    for (size_t i = 0; i < COUNT_OF(unwanted); i++)
        error_set(&libraries->failures[unwanted[i]], "not wanted");
    return libraries;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static Libraries *libraries;
    if (libraries == NULL)
        libraries = open_libraries();
    Str bytes = {(const char *)data, size};
    uint64_t hash = hash_of(bytes);
    ReadOptions options = {.libraries = libraries, .recover = draw(&hash, 2)};
    options.html = draw(&hash, 3) == 0;
    Buffer whole = read_all(bytes, 0, &options);
    Buffer pieces = read_all(bytes, 1 + draw(&hash, 16), &options);
    require_same("texts", buffer_text(&whole), buffer_text(&pieces));
    buffer_free(&whole);
    buffer_free(&pieces);
    return 0;
}
