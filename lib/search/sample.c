// The names near the start of a file, for completing a query.
#include "input/open.h"
#include "print/outline.h"
#include "read/reader.h"
#include "xpq.h"

// So little that a key press stays quick.
enum { SAMPLE_BYTES = 256 << 10 };

// Fills `bytes` with the start of a document as UTF-8, and gives their number.
static size_t read_start(const char *path, ReadOptions *options, char bytes[SAMPLE_BYTES]) {
    Error error = {0};
    Input *file = input_open(path, options, &error);
    if (file == NULL)
        return 0;
    size_t length = 0;
    ptrdiff_t more = input_kind(file, &error) == INPUT_DOCUMENT;
    while (more > 0 && length < SAMPLE_BYTES &&
           (more = input_read(file, bytes + length, SAMPLE_BYTES - length, &error)) > 0)
        length += (size_t)more;
    options->html = input_is_html(file);
    input_close(file);
    // A name that the limit cut short is no name.
    while (length > 0 && bytes[length - 1] != '>')
        length--;
    return length;
}

// A fault ends the outline; the names before it still serve.
static void make_outline(Outline *outline, Str bytes, const ReadOptions *options) {
    Error error = {0};
    Input *input = bytes.length > 0 ? input_from_memory(bytes, 0, options, &error) : NULL;
    Reader *reader = input != NULL ? reader_new(options, &outline_projection, &error) : NULL;
    if (reader != NULL) {
        OutlineBuilder builder;
        (void)reader_read(reader, input, 1, outline_begin(&builder, outline, &error),
                          &(ReadReport){0}, &error);
        reader_free(reader);
    }
    input_close(input);
}

static size_t list_names(const Outline *outline, Arena *arena, const SampledName **names) {
    SampledName *list = ARENA_NEW(arena, SampledName, outline_size(outline) + 1);
    size_t count = 0;
    for (; list != NULL && count < outline_size(outline); count++) {
        const OutlinePath *path = &outline->paths.items[count + 1];
        Str name = outline_name(outline, count + 1);
        name.data = arena_copy(arena, name);
        if (name.data == NULL)
            break;
        list[count] =
            (SampledName){.name = name,
                          .parent = path->parent != 0 ? list[path->parent - 1].name : (Str){0},
                          .is_attribute = path->is_attribute};
    }
    *names = list;
    return count;
}

size_t search_sample_names(const char *path, Arena *arena, const SampledName **names) {
    ReadOptions options = {.recover = true, .libraries = libraries_new()};
    char *bytes = malloc(SAMPLE_BYTES);
    Outline outline = {0};
    if (bytes != NULL && options.libraries != NULL) {
        size_t length = read_start(path, &options, bytes);
        options.encoding = "UTF-8";
        make_outline(&outline, (Str){bytes, length}, &options);
    }
    size_t count = list_names(&outline, arena, names);
    outline_free(&outline);
    if (options.libraries != NULL)
        libraries_free(options.libraries);
    free(bytes);
    return count;
}
