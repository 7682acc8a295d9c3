#include "input/source/memory.h"

#include <stdlib.h>

static size_t produce(Source *self, char *bytes, size_t capacity, bool may_wait) {
    (void)may_wait;
    MemorySource *memory = (MemorySource *)self;
    size_t rest = memory->bytes.length - memory->offset;
    size_t count = rest < capacity ? rest : capacity;
    if (memory->most_per_read > 0 && count > memory->most_per_read)
        count = memory->most_per_read;
    if (count > 0)
        memcpy(bytes, memory->bytes.data + memory->offset, count);
    memory->offset += count;
    self->ended = count == 0;
    return count;
}

MemorySource *memory_source_open(Str bytes, size_t most_per_read, Error *error) {
    MemorySource *memory = malloc(sizeof *memory);
    if (memory == NULL) {
        error_memory(error);
        return NULL;
    }
    *memory = (MemorySource){.source = {.produce = produce, .peek_size = 1000},
                             .bytes = bytes,
                             .most_per_read = most_per_read};
    return memory;
}

Source *failed_source_open(const Error *fault, Error *error) {
    MemorySource *memory = memory_source_open(STR(""), 0, error);
    if (memory == NULL)
        return NULL;
    memory->source.fault = *fault;
    return &memory->source;
}

void memory_source_rewind(MemorySource *memory) {
    source_restart(&memory->source);
    memory->offset = 0;
}
