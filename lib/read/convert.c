#include "read/convert.h"

#include "base/utf8.h"

#include <errno.h>
#include <iconv.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    Source source;
    iconv_t iconv;
    char encoding[ENCODING_NAME_MAX];
    size_t unit; // bytes in a code unit
    BadBytes bad_bytes;
    bool replaced; // some bad bytes, so that the conversion cannot be undone
} Converter;

static bool open_iconv(iconv_t *handle, const char *to, const char *from) {
    *handle = iconv_open(to, from);
    return (intptr_t)*handle != -1;
}

// Converts what it can from the front of *text. Gives 0, or the errno that stopped it.
static int convert(iconv_t handle, Str *text, char **out, size_t *room) {
    char *in = (char *)text->data;
    int problem = iconv(handle, &in, &text->length, out, room) == (size_t)-1 ? errno : 0;
    text->data = in;
    return problem;
}

// As `convert`, for BAD_BYTES_ONLY.
static int convert_strays(iconv_t handle, Str *text, bool is_last, char **out, size_t room) {
    Str fitting = text->length > room ? (Str){text->data, room} : *text;
    size_t valid = utf8_valid_length(fitting);
    if (valid > 0) {
        *out = mempcpy(*out, text->data, valid);
        *text = str_after(*text, valid);
        return 0;
    }
    if (!is_last && utf8_whole_length(*text) == 0)
        return EINVAL;
    Str stray = {text->data, 1};
    int problem = convert(handle, &stray, out, &room);
    *text = str_after(*text, 1 - stray.length);
    return problem;
}

static void meet_bad_bytes(Converter *converter, Str bytes, char **out, Error *fault) {
    if (converter->bad_bytes != BAD_BYTES_FAIL) {
        Str stand_in = converter->bad_bytes == BAD_BYTES_MARK ? STR("\xFF") : STR("\uFFFD");
        *out = mempcpy(*out, stand_in.data, stand_in.length);
        converter->replaced = true;
        source_skip(converter->source.below,
                    bytes.length < converter->unit ? bytes.length : converter->unit);
    } else if (converter->unit > 1) {
        error_set(fault, "the input is not valid %s, or is cut short", converter->encoding);
    } else {
        error_set(fault, "byte 0x%02X is not valid %s here; name the true encoding with --encoding",
                  (unsigned char)bytes.data[0], converter->encoding);
    }
}

static ptrdiff_t produce(Source *self, char *bytes, size_t capacity, Error *fault) {
    Converter *converter = (Converter *)self;
    char *out = bytes;
    for (size_t wanted = 1; out == bytes && !fault->failed;) {
        Str raw = source_peek(self->below, wanted), rest = raw;
        if (raw.length < wanted && !source_is_sound(self->below, fault))
            break;
        if (raw.length == 0) {
            // Some code pages hold a letter back in case an accent follows.
            iconv(converter->iconv, NULL, NULL, &out, &capacity);
            return out - bytes;
        }
        int problem =
            converter->bad_bytes == BAD_BYTES_ONLY
                ? convert_strays(converter->iconv, &rest, raw.length < wanted, &out, capacity)
                : convert(converter->iconv, &rest, &out, &capacity);
        source_skip(self->below, raw.length - rest.length);
        if (out == bytes && (problem == EILSEQ || (problem == EINVAL && raw.length < wanted)))
            meet_bad_bytes(converter, rest, &out, fault);
        wanted = rest.length + 1;
    }
    return out > bytes ? out - bytes : -1;
}

static void release(Source *self) {
    iconv_close(((Converter *)self)->iconv);
}

Source *convert_open(Source *below, const char *encoding, BadBytes bad_bytes, Error *error) {
    Converter *converter = calloc(1, sizeof *converter);
    if (converter == NULL || !open_iconv(&converter->iconv, "UTF-8", encoding)) {
        if (converter == NULL || errno == ENOMEM)
            error_memory(error);
        else
            error_set(error, "unknown encoding \"%s\"; name another with --encoding", encoding);
        free(converter);
        return NULL;
    }
    converter->source = (Source){.produce = produce, .release = release, .below = below};
    (void)snprintf(converter->encoding, sizeof converter->encoding, "%s", encoding);
    converter->unit = str_starts_with(str_from(encoding), STR("UTF-16"))   ? 2
                      : str_starts_with(str_from(encoding), STR("UTF-32")) ? 4
                                                                           : 1;
    converter->bad_bytes = bad_bytes;
    return &converter->source;
}

// Unicode's own forms and the code pages of one byte convert back exactly. The others have
// characters with two spellings, or shift states.
static bool convert_back(const Converter *converter, Str text, Buffer *raw) {
    iconv_t handle;
    size_t characters = utf8_count(text), room = 4 * characters;
    if (converter->replaced || !buffer_reserve(raw, room) ||
        !open_iconv(&handle, converter->encoding, "UTF-8"))
        return false;
    char *out = raw->data;
    int problem = convert(handle, &text, &out, &room);
    iconv_close(handle);
    raw->length = (size_t)(out - raw->data);
    return problem == 0 && (converter->unit > 1 || raw->length == characters);
}

bool convert_undo(Source *source, Error *error) {
    const Converter *converter = (Converter *)source;
    Buffer raw = {0};
    bool undone = convert_back(converter, source_peek(source, 0), &raw);
    if (raw.failed)
        error_memory(error);
    else if (!undone)
        error_set(error, "cannot change from %s to another encoding within one input",
                  converter->encoding);
    undone = undone && source_unread(source->below, buffer_text(&raw), error);
    buffer_free(&raw);
    if (undone)
        source_pop(source);
    return undone;
}

bool convert_knows(const char *encoding, bool *extends_ascii) {
    iconv_t handle;
    // To iconv, a slash begins options such as //IGNORE, and no name means the locale's.
    if (encoding[0] == '\0' || strlen(encoding) >= ENCODING_NAME_MAX ||
        strchr(encoding, '/') != NULL || !open_iconv(&handle, "UTF-8", encoding))
        return false;
    char converted[64], *out = converted;
    size_t room = sizeof converted;
    Str sample = STR("<?xml ?>"), rest = sample;
    convert(handle, &rest, &out, &room);
    iconv_close(handle);
    *extends_ascii = str_equal(str_between(converted, out), sample);
    return true;
}
