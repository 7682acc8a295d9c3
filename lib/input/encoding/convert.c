// Readers run ahead of their parser, so by the time the parser finds that a next document is in
// another encoding, that document has been converted wrongly. The converter therefore keeps the
// last raw bytes, in chunks. To undo, it finds the chunk in which the unread text begins, and
// converts that again to learn the exact byte.
#include "input/encoding/convert.h"

#include "base/invariant.h"

#include <stdlib.h>

enum { CHUNK_SIZE = 64 << 10 };

typedef struct Chunk Chunk;
struct Chunk {
    Chunk *next;
    size_t length;    // of `raw`
    size_t converted; // how many of those; in any chunk but the newest, all
    size_t produced;  // bytes of UTF-8 that they became
    char raw[CHUNK_SIZE];
};

typedef struct {
    Source source;
    Decoder decoder;
    Charset charset;
    BadBytes bad_bytes;
    size_t most_unread;
    Chunk *oldest, *newest;
    size_t produced; // by all these chunks
    size_t finished; // bytes that decoder_finish has added to those
} Converter;

// Bad bytes.

typedef enum { ANSWER_NO, ANSWER_YES, ANSWER_NEEDS_BYTES } Answer;

// Whether bad bytes are, or end, the byte-order mark of a next document. Failing at them would keep
// the parser from ever seeing that a document begins there.
static Answer is_at_next_document(Str raw) {
    const Str endings[] = {STR("\xEF\xBB\xBF<"), STR("\xBB\xBF<"), STR("\xBF<?"),
                           STR("\xFF\xFE<\0"),   STR("\xFE<\0"),   STR("\xFE\xFF\0<"),
                           STR("\xFF\0<")};
    Answer answer = ANSWER_NO;
    for (size_t i = 0; i < COUNT_OF(endings); i++) {
        if (str_starts_with(raw, endings[i]))
            return ANSWER_YES;
        if (str_starts_with(endings[i], raw))
            answer = ANSWER_NEEDS_BYTES;
    }
    return answer;
}

DecodeStop convert_bytes(Decoder *decoder, Decoding *decoding, BadBytes bad_bytes) {
    for (;;) {
        DecodeStop stop = decoder_run(decoder, decoding);
        if (stop != DECODE_INVALID)
            return stop;
        // Zeros that pad UTF-16 or UTF-32 need not come to whole characters. They stand for one
        // NUL.
        Str raw = decoding->raw;
        if (raw.length < decoder->unit && memcmp(raw.data, "\0\0\0", raw.length) == 0)
            return decoding_put(decoding, raw.length, "", 1) ? DECODE_NEEDS_BYTES
                                                             : DECODE_NEEDS_ROOM;
        if (bad_bytes == BAD_BYTES_FAIL) {
            Answer is_mark = is_at_next_document(decoding->raw);
            if (is_mark != ANSWER_YES)
                return is_mark == ANSWER_NO || decoding->is_last ? DECODE_INVALID
                                                                 : DECODE_NEEDS_BYTES;
        }
        Str stand_in = bad_bytes == BAD_BYTES_REPLACE ? STR("\xEF\xBF\xBD") : STR("\xFF");
        if (!decoding_put(decoding, decoding->bad_length, stand_in.data, stand_in.length))
            return DECODE_NEEDS_ROOM;
    }
}

static void fail_at(Converter *converter, char byte) {
    Error *fault = &converter->source.fault;
    if (converter->decoder.unit > 1)
        error_set(fault, "the input is not valid %s, or is cut short; --recover goes on past that",
                  converter->charset.name);
    else
        error_set(fault,
                  "byte 0x%02X is not valid %s here; name the true encoding with --encoding, or go"
                  " on with --recover",
                  (unsigned char)byte, converter->charset.name);
}

// Reading.

// Begins a new chunk with what the newest has left unconverted.
static bool add_chunk(Converter *converter) {
    Chunk *full = converter->newest, *chunk = converter->oldest;
    if (chunk != full && converter->produced - chunk->produced >= converter->most_unread) {
        converter->produced -= chunk->produced;
        converter->oldest = chunk->next;
    } else if ((chunk = malloc(sizeof *chunk)) == NULL) {
        return error_memory(&converter->source.fault);
    }
    chunk->next = NULL;
    chunk->length = chunk->converted = chunk->produced = 0;
    if (full != NULL) {
        chunk->length = full->length - full->converted;
        memcpy(chunk->raw, full->raw + full->converted, chunk->length);
        full->length = full->converted;
        full->next = chunk;
    } else {
        converter->oldest = chunk;
    }
    converter->newest = chunk;
    return true;
}

// False if it stalled or failed.
static bool read_raw(Converter *converter, bool may_wait) {
    Source *below = converter->source.below;
    if (converter->newest->length > CHUNK_SIZE - SOURCE_LEAST_ROOM && !add_chunk(converter))
        return false;
    Chunk *chunk = converter->newest;
    size_t count =
        source_read(below, chunk->raw + chunk->length, CHUNK_SIZE - chunk->length, may_wait);
    chunk->length += count;
    return count > 0 || source_is_drained(below);
}

static DecodeStop convert_newest(Converter *converter, Decoding *decoding, bool is_last) {
    Chunk *chunk = converter->newest;
    size_t room = decoding->room;
    decoding->raw = (Str){chunk->raw + chunk->converted, chunk->length - chunk->converted};
    decoding->is_last = is_last;
    DecodeStop stop = convert_bytes(&converter->decoder, decoding, converter->bad_bytes);
    chunk->converted = chunk->length - decoding->raw.length;
    chunk->produced += room - decoding->room;
    converter->produced += room - decoding->room;
    return stop;
}

static void finish(Converter *converter, Decoding *decoding) {
    size_t room = decoding->room;
    if (room < SOURCE_LEAST_ROOM)
        return; // until the next read
    decoder_finish(&converter->decoder, decoding);
    converter->finished = room - decoding->room;
    source_end_like(&converter->source, converter->source.below);
}

static size_t produce(Source *self, char *bytes, size_t capacity, bool may_wait) {
    Converter *converter = (Converter *)self;
    Decoding decoding = {.out = bytes, .room = capacity};
    for (bool going = true; going;) {
        bool is_drained = source_is_drained(self->below);
        switch (convert_newest(converter, &decoding, is_drained && !self->below->fault.failed)) {
        case DECODE_NEEDS_BYTES:
            if (is_drained)
                finish(converter, &decoding);
            going = !is_drained && read_raw(converter, may_wait && decoding.room == capacity);
            break;
        case DECODE_INVALID:
            fail_at(converter, decoding.raw.data[0]);
            going = false;
            break;
        case DECODE_NEEDS_ROOM:
            going = false;
            break;
        }
    }
    return capacity - decoding.room;
}

static void release(Source *self) {
    Converter *converter = (Converter *)self;
    decoder_close(&converter->decoder);
    for (Chunk *chunk = converter->oldest, *next; chunk != NULL; chunk = next) {
        next = chunk->next;
        free(chunk);
    }
}

bool converter_push(Source **top, Conversion conversion, Error *error) {
    Converter *converter = calloc(1, sizeof *converter);
    if (converter == NULL)
        return error_memory(error);
    if (!decoder_open(&converter->decoder, &conversion.charset, error)) {
        free(converter);
        return false;
    }
    converter->source = (Source){.produce = produce, .release = release, .below = *top};
    converter->decoder.allows_idle_escapes = conversion.bad_bytes != BAD_BYTES_REPLACE;
    converter->charset = conversion.charset;
    converter->bad_bytes = conversion.bad_bytes;
    converter->most_unread = conversion.most_unread;
    if (!add_chunk(converter)) {
        source_pop(&converter->source);
        return error_memory(error);
    }
    *top = &converter->source;
    return true;
}

// Undoing.

// Converts `raw` from the initial shift state, up to `most` bytes of UTF-8, and gives their number.
static size_t convert_again(Converter *converter, Str *raw, size_t most) {
    BadBytes bad_bytes =
        converter->bad_bytes == BAD_BYTES_FAIL ? BAD_BYTES_MARK : converter->bad_bytes;
    char scratch[4096];
    decoder_finish(&converter->decoder, &(Decoding){.out = scratch, .room = sizeof scratch});
    size_t total = 0, count;
    do {
        size_t room = most - total < sizeof scratch ? most - total : sizeof scratch;
        Decoding decoding = {*raw, scratch, room, .is_last = true};
        convert_bytes(&converter->decoder, &decoding, bad_bytes);
        *raw = decoding.raw;
        count = room - decoding.room;
        total += count;
    } while (count > 0 && total < most);
    return total;
}

// Where the last `unread` bytes of a chunk's UTF-8 came from. They are counted from the end, since
// in an encoding with shift states a chunk's beginning may convert otherwise this time.
static size_t raw_offset(Converter *converter, const Chunk *chunk, size_t unread) {
    Str whole = {chunk->raw, chunk->converted}, rest = whole;
    size_t total = convert_again(converter, &whole, SIZE_MAX);
    if (total > unread)
        convert_again(converter, &rest, total - unread);
    return (size_t)(rest.data - chunk->raw);
}

bool converter_undo(Source **top, Error *error) {
    Converter *converter = (Converter *)*top;
    assert(converter->source.produce == produce);
    size_t unread = source_ahead(*top).length;
    unread -= unread < converter->finished ? unread : converter->finished;
    if (unread > converter->produced)
        return error_set(error, "cannot change from %s to another encoding so far back",
                         converter->charset.name);
    const Chunk *chunk = converter->oldest;
    size_t produced = converter->produced; // by this chunk and the later ones
    for (; produced - chunk->produced > unread; chunk = chunk->next)
        produced -= chunk->produced;
    Buffer raw = {0};
    size_t offset = raw_offset(converter, chunk, unread - (produced - chunk->produced));
    for (; chunk != NULL; chunk = chunk->next, offset = 0)
        buffer_add(&raw, (Str){chunk->raw + offset, chunk->length - offset});
    bool undone =
        raw.failed ? error_memory(error) : source_unread((*top)->below, buffer_text(&raw), error);
    buffer_free(&raw);
    if (undone)
        *top = source_pop(*top);
    return undone;
}
