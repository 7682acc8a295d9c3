#include "input/encoding/multibyte.h"

#include "base/invariant.h"
#include "input/encoding/catalogue.h"

static unsigned char byte_at(Str text, size_t at) {
    return (unsigned char)text.data[at];
}

static bool put_code(Decoding *decoding, size_t consumed, uint32_t code) {
    char utf8[UTF8_MAX];
    return decoding_put(decoding, consumed, utf8, utf8_encode(code, utf8));
}

// Tables.

// Decodes what is common, while there is no need to look out for the end of the bytes or the room:
// ASCII, and pairs for three bytes of UTF-8.
static void run_common(const uint16_t *first_row, Decoding *decoding) {
    const unsigned char *start = (const unsigned char *)decoding->raw.data, *raw = start;
    char *out = decoding->out;
    size_t length = decoding->raw.length, half_room = decoding->room / 2;
    for (const unsigned char *end = raw + (length < half_room ? length : half_room);
         end - raw >= 2;) {
        uint16_t cell = first_row[*raw];
        if (cell < 0x80) {
            *out++ = (char)cell;
            raw++;
            continue;
        }
        if (!cell_is_row(cell))
            break;
        cell = catalogue_rows[cell - FIRST_ROW][raw[1]];
        if (cell < 0x800 || (cell >= FIRST_TEXT && cell < ROWS_END))
            break;
        *out++ = (char)(0xE0 | cell >> 12);
        *out++ = (char)(0x80 | (cell >> 6 & 0x3F));
        *out++ = (char)(0x80 | (cell & 0x3F));
        raw += 2;
    }
    decoding_advance(decoding, (size_t)(raw - start), (size_t)(out - decoding->out));
}

static bool put_cell(Decoding *decoding, size_t consumed, uint16_t cell) {
    if (cell < FIRST_TEXT || cell > EMPTY_CELL)
        return put_code(decoding, consumed, cell);
    const char *text = catalogue_texts[cell - FIRST_TEXT];
    return decoding_put(decoding, consumed, text, strlen(text));
}

DecodeStop multibyte_run_table(uint16_t row, Decoding *decoding) {
    for (;;) {
        run_common(catalogue_rows[row], decoding);
        Str raw = decoding->raw;
        size_t length = 0;
        uint16_t cell = FIRST_ROW + row;
        while (cell_is_row(cell)) {
            if (length == raw.length)
                return decoding_cut_short(decoding);
            cell = catalogue_rows[cell - FIRST_ROW][byte_at(raw, length++)];
        }
        // A bad pair goes as a whole, or its second byte would pair with the next and garble what
        // follows. But ASCII is never taken along, since it may be markup.
        if (cell == EMPTY_CELL)
            return decoding_invalid(decoding, length - (byte_at(raw, length - 1) < 0x80));
        if (!put_cell(decoding, length, cell))
            return DECODE_NEEDS_ROOM;
    }
}

// GB18030. In a sequence of four bytes, the second and the fourth are digits.

static bool is_gb18030_lead(unsigned char byte) {
    return byte > 0x80 && byte < 0xFF;
}

// 0 if the sequence is no character.
static uint32_t code_of_four(Str raw) {
    uint32_t number = byte_at(raw, 0) - 0x81U;
    number = number * 10 + byte_at(raw, 1) - '0';
    number = number * 126 + byte_at(raw, 2) - 0x81;
    number = number * 10 + byte_at(raw, 3) - '0';
    if (number >= GB18030_BMP_COUNT)
        return number >= GB18030_FIRST_BEYOND_BMP && number - GB18030_FIRST_BEYOND_BMP < 0x100000
                   ? number - GB18030_FIRST_BEYOND_BMP + 0x10000
                   : 0;
    const Gb18030Range *range = catalogue_gb18030_ranges;
    for (size_t count = catalogue_gb18030_range_count; count > 1; count -= count / 2)
        if (range[count / 2].number <= number)
            range += count / 2;
    return range->code + number - range->number;
}

DecodeStop multibyte_run_gb18030(uint16_t row, Decoding *decoding) {
    for (;;) {
        DecodeStop stop = multibyte_run_table(row, decoding);
        Str raw = decoding->raw;
        if (stop != DECODE_INVALID || raw.length < 2 || !is_gb18030_lead(byte_at(raw, 0)) ||
            !is_digit(raw.data[1]))
            return stop;
        if ((raw.length > 2 && !is_gb18030_lead(byte_at(raw, 2))) ||
            (raw.length > 3 && !is_digit(raw.data[3])))
            return decoding_invalid(decoding, 1);
        if (raw.length < 4)
            return decoding_cut_short(decoding);
        uint32_t code = code_of_four(raw);
        if (code == 0)
            return decoding_invalid(decoding, 4);
        if (!put_code(decoding, 4, code))
            return DECODE_NEEDS_ROOM;
    }
}

// ISO-2022-JP.

enum { ESCAPE = 0x1B, ESCAPE_LENGTH = 3 };

typedef enum { ESCAPE_ABSENT, ESCAPE_CUT_SHORT, ESCAPE_FOUND } EscapeMatch;

static EscapeMatch match_escape(Str raw, bool is_last, Shift *shift) {
    static const struct {
        char bytes[ESCAPE_LENGTH + 1];
        Shift shift;
    } escapes[] = {{"\033(B", SHIFT_ASCII},
                   {"\033(J", SHIFT_ROMAN},
                   {"\033(I", SHIFT_KATAKANA},
                   {"\033$@", SHIFT_KANJI},
                   {"\033$B", SHIFT_KANJI}};
    for (size_t i = 0; i < COUNT_OF(escapes); i++) {
        Str escape = {escapes[i].bytes, ESCAPE_LENGTH};
        if (str_starts_with(raw, escape)) {
            *shift = escapes[i].shift;
            return ESCAPE_FOUND;
        }
        if (!is_last && str_starts_with(escape, raw))
            return ESCAPE_CUT_SHORT;
    }
    return ESCAPE_ABSENT;
}

// What one byte means, where characters take one byte.
static uint16_t cell_of_single(Shift shift, unsigned char byte) {
    if (shift == SHIFT_KATAKANA)
        return byte > ' ' && byte < 0x60 ? 0xFF61 + byte - '!' : EMPTY_CELL;
    if (shift == SHIFT_KANJI || byte >= 0x80 || byte == 0x0E || byte == 0x0F)
        return EMPTY_CELL;
    if (shift == SHIFT_ROMAN && (byte == '\\' || byte == '~'))
        return byte == '\\' ? 0xA5 : 0x203E;
    return byte;
}

static uint16_t cell_of_pair(uint16_t row, unsigned char lead, unsigned char trail) {
    uint16_t cell = catalogue_rows[row][lead | 0x80];
    assert(cell_is_row(cell));
    return is_graphic(trail) ? catalogue_rows[cell - FIRST_ROW][trail | 0x80] : EMPTY_CELL;
}

DecodeStop multibyte_run_iso_2022_jp(uint16_t row, Shift *shift, bool allows_idle_escapes,
                                     Decoding *decoding) {
    for (Str raw; (raw = decoding->raw).length > 0;) {
        if (raw.data[0] == ESCAPE) {
            Shift chosen, next;
            EscapeMatch match = match_escape(raw, decoding->is_last, &chosen);
            if (match != ESCAPE_FOUND)
                return match == ESCAPE_ABSENT ? decoding_invalid(decoding, 1) : DECODE_NEEDS_BYTES;
            match = match_escape(str_after(raw, ESCAPE_LENGTH), decoding->is_last, &next);
            if (match != ESCAPE_ABSENT && !allows_idle_escapes)
                return match == ESCAPE_FOUND ? decoding_invalid(decoding, ESCAPE_LENGTH)
                                             : DECODE_NEEDS_BYTES;
            *shift = chosen;
            decoding_advance(decoding, ESCAPE_LENGTH, 0);
            continue;
        }
        bool is_pair = *shift == SHIFT_KANJI && is_graphic(byte_at(raw, 0));
        if (is_pair && raw.length == 1)
            return decoding_cut_short(decoding);
        uint16_t cell = is_pair ? cell_of_pair(row, byte_at(raw, 0), byte_at(raw, 1))
                                : cell_of_single(*shift, byte_at(raw, 0));
        size_t length = is_pair && raw.data[1] != ESCAPE ? 2 : 1;
        if (cell == EMPTY_CELL)
            return decoding_invalid(decoding, length);
        if (!put_code(decoding, length, cell))
            return DECODE_NEEDS_ROOM;
    }
    return DECODE_NEEDS_BYTES;
}
