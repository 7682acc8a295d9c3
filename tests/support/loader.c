#include "support/loader.h"

#include "read/reader.h"

static bool take(Consumer *self, const Event *events, size_t count, Location base) {
    Loader *loader = (Loader *)self;
    const Document *document = &loader->builder.document;
    Node node = document->count;
    if (!builder_take(&loader->builder, events, count, base, &loader->error))
        return false;
    for (; document->spans != NULL && node < document->count; node++)
        loader->broke_promise |= document->spans[node].start < loader->promised;
    loader->promised = builder_next_offset(&loader->builder);
    return true;
}

const Document *loader_load(Loader *loader, Str text, const ReadOptions *options,
                            const Projection *projection, unsigned threads) {
    *loader = (Loader){{take, consumer_never_pause}, loader->builder};
    Error *error = &loader->error;
    Reader *reader = reader_new(options, projection, error);
    Input *input = input_from_memory(text, options->block_size, options, error);
    if (reader == NULL || input == NULL || !builder_begin(&loader->builder, error))
        abort();
    bool is_read = reader_read(reader, input, threads, &loader->consumer, &loader->report, error);
    builder_end(&loader->builder);
    input_close(input);
    reader_free(reader);
    return is_read ? &loader->builder.document : NULL;
}
