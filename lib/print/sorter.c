// Results gather unsorted. With a limit of N, each time their memory has doubled they are sorted
// and all but the best N are dropped; from then on a result that is no better than the Nth is
// refused at once. That takes O(log N) a result, and memory for about 2N.
#include "print/sorter.h"

#include "base/ascii.h"
#include "base/invariant.h"
#include "base/number.h"

// The first byte of each key. A descending key has all its bytes inverted, unless it is empty.
enum { KEY_NUMBER = 0x01, KEY_TEXT = 0x02, KEY_EMPTY = 0xFF };
enum { PREFETCH_DISTANCE = 8 };
enum { LEAST_TO_PRUNE = 256 << 10 }; // bytes

static void put_big_endian(Buffer *key, uint64_t word) {
    char bytes[sizeof word];
    for (size_t i = 0; i < sizeof word; i++)
        bytes[i] = (char)(word >> (56 - 8 * i));
    buffer_add(key, (Str){bytes, sizeof bytes});
}

// The bits of positive doubles are in the order of their values, and of negative ones the reverse.
static void put_double(Buffer *key, double number) {
    uint64_t bits, sign = (uint64_t)1 << 63;
    number = number == 0 ? 0 : number; // -0 ties with 0
    memcpy(&bits, &number, sizeof bits);
    put_big_endian(key, bits & sign ? ~bits : bits | sign);
}

// Reverses the order that the bytes from `start` on give.
static void invert(Buffer *key, size_t start) {
    for (size_t i = start; i < key->length; i++)
        key->data[i] = (char)~key->data[i];
}

// The size of a number that is not 0, exactly: the place of its point, then its digits without the
// zeros at either end. For 0012.50e1 that is 3 and "125".
static void put_magnitude(Buffer *key, Str number) {
    size_t mantissa = 0, point = SIZE_MAX, first = SIZE_MAX, last = 0;
    for (; mantissa < number.length && ascii_lower(number.data[mantissa]) != 'e'; mantissa++) {
        char c = number.data[mantissa];
        point = c == '.' ? mantissa : point;
        last = c >= '1' && c <= '9' ? mantissa : last;
        first = c >= '1' && c <= '9' && first == SIZE_MAX ? mantissa : first;
    }
    point = point < mantissa ? point : mantissa;
    double exponent =
        mantissa < number.length ? number_parse(str_after(number, mantissa + 1), false) : 0;
    put_double(key, exponent + (double)point - (double)first + (first > point));
    for (size_t i = first; i <= last; i++)
        if (i != point)
            buffer_add_char(key, number.data[i]);
    buffer_add_char(key, '\0');
}

// From 2 ** 53 up, different integers round to one double, so there the digits break the tie.
// `text` is what the number was read from, or empty if it was computed.
static void put_number(Buffer *key, double number, Str text) {
    char digits[NUMBER_TEXT_MAX];
    buffer_add_char(key, KEY_NUMBER);
    put_double(key, number);
    if (fabs(number) < 0x1p53)
        return;
    size_t start = key->length;
    if (text.length == 0 && isinf(number))
        put_double(key, INFINITY);
    else
        put_magnitude(key, text.length > 0 ? str_trim(text) : number_format(number, digits));
    if (number < 0)
        invert(key, start);
}

// The bytes of UTF-8 are in the order of its code points. None is 0xFF, so adding 1 to each frees 0
// to end the text, and a text comes before any longer one that begins with it.
static void put_text(Buffer *key, Str text) {
    buffer_add_char(key, KEY_TEXT);
    if (!buffer_reserve(key, text.length + 1))
        return;
    for (size_t i = 0; i < text.length; i++)
        key->data[key->length + i] = (char)((unsigned char)text.data[i] + 1);
    key->length += text.length;
    key->data[key->length++] = '\0';
}

bool sort_key_append(Buffer *key, const Value *value, bool descending) {
    Str text = STR("");
    double number = NAN;
    if (value != NULL && value->type == TYPE_NUMBER)
        number = value->number;
    else if (value != NULL && value->type == TYPE_BOOLEAN)
        text = value->boolean ? STR("true") : STR("false");
    else if (value != NULL)
        number = number_parse(text = value->string, false);
    if (isnan(number) && text.length == 0) {
        buffer_add_char(key, (char)KEY_EMPTY);
        return false;
    }
    size_t start = key->length;
    if (isnan(number))
        put_text(key, text);
    else
        put_number(key, number, text);
    if (descending)
        invert(key, start);
    return true;
}

void sort_key_append_rank(Buffer *key, uint64_t rank) {
    put_big_endian(key, rank);
}

// Its holes follow it, and then its key.
typedef struct SortRecord {
    uint64_t index;       // breaks ties, which makes the sort stable
    uint64_t text_offset; // in Sorter.texts
    size_t text_length;
    Str key;
    SortedAs as;
    size_t holes[];
} SortRecord;

typedef struct SortEntry {
    uint64_t head; // the first bytes of the key, which settle most comparisons
    SortRecord *record;
} SortEntry;

void sorter_init(Sorter *sorter, uint64_t limit, size_t hole_count, size_t budget) {
    assert(limit > 0);
    *sorter = (Sorter){.limit = limit, .hole_count = hole_count, .texts = {.budget = budget}};
}

void sorter_clear(Sorter *sorter) {
    arena_free(&sorter->records);
    spool_free(&sorter->texts);
    free(sorter->entries.items);
    *sorter = (Sorter){.limit = sorter->limit,
                       .hole_count = sorter->hole_count,
                       .texts = {.budget = sorter->texts.budget}};
}

static int compare_entries(const void *first, const void *second) {
    const SortEntry *a = first, *b = second;
    if (a->head != b->head)
        return a->head < b->head ? -1 : 1;
    int order = str_order(a->record->key, b->record->key);
    if (order != 0)
        return order;
    return (a->record->index > b->record->index) - (a->record->index < b->record->index);
}

static void keep_best(Sorter *sorter) {
    if (sorter->entries.count > 1)
        qsort(sorter->entries.items, sorter->entries.count, sizeof(SortEntry), compare_entries);
    if (sorter->entries.count > sorter->limit)
        sorter->entries.count = (size_t)sorter->limit;
}

static bool store(Sorter *sorter, const SortItem *item, uint64_t index, Error *error) {
    size_t holes_size = sorter->hole_count * sizeof *item->holes;
    size_t size = sizeof(SortRecord) + holes_size + item->key.length;
    SortRecord *record = arena_bytes(&sorter->records, size);
    uint64_t head = 0;
    for (size_t i = 0; i < sizeof head; i++)
        head = head << 8 | (i < item->key.length ? (unsigned char)item->key.data[i] : 0);
    if (record == NULL || !ARRAY_PUSH(sorter->entries, (SortEntry){head, record}))
        return error_memory(error);
    char *key = memcpy((char *)record->holes + holes_size, item->key.data, item->key.length);
    record->index = index;
    record->text_offset = spool_size(&sorter->texts);
    record->text_length = item->text.length;
    record->key = (Str){key, item->key.length};
    record->as = item->as;
    if (holes_size > 0)
        memcpy(record->holes, item->holes, holes_size);
    sorter->bytes += size + sizeof(SortEntry) + item->text.length;
    return spool_append(&sorter->texts, item->text, error);
}

// Appends bytes [from, to) of a record's text.
static bool read_text(const Sorter *sorter, const SortRecord *record, size_t from, size_t to,
                      Buffer *out, Error *error) {
    if (!buffer_reserve(out, to - from))
        return error_memory(error);
    if (from < to && !spool_read(&sorter->texts, record->text_offset + from,
                                 out->data + out->length, to - from, error))
        return false;
    out->length += to - from;
    return true;
}

// Moves the best into fresh memory, and frees the rest.
static bool prune(Sorter *sorter, Error *error) {
    Sorter best;
    Buffer text = {0};
    sorter_init(&best, sorter->limit, sorter->hole_count, sorter->texts.budget);
    keep_best(sorter);
    bool moved = true;
    for (size_t i = 0; moved && i < sorter->entries.count; i++) {
        const SortRecord *record = sorter->entries.items[i].record;
        text.length = 0;
        moved =
            read_text(sorter, record, 0, record->text_length, &text, error) &&
            store(&best, &(SortItem){record->key, buffer_text(&text), record->holes, record->as},
                  record->index, error);
    }
    best.offered = sorter->offered;
    best.worst = moved ? ARRAY_LAST(best.entries).record : NULL;
    best.bytes_after_pruning = best.bytes;
    buffer_free(&text);
    sorter_clear(sorter);
    *sorter = best;
    return moved;
}

bool sorter_offer(Sorter *sorter, Str key) {
    sorter->offered++;
    return sorter->worst == NULL || str_order(key, sorter->worst->key) < 0;
}

bool sorter_add(Sorter *sorter, const SortItem *item, Error *error) {
    if (!store(sorter, item, sorter->offered, error))
        return false;
    bool is_due = sorter->entries.count > sorter->limit &&
                  sorter->bytes > 2 * sorter->bytes_after_pruning + LEAST_TO_PRUNE;
    return !is_due || prune(sorter, error);
}

static bool print_record(const Sorter *sorter, const SortRecord *record, uint64_t rank, Output *out,
                         Error *error) {
    size_t from = 0;
    for (size_t i = 0; i < sorter->hole_count; i++) {
        if (!read_text(sorter, record, from, record->holes[i], &out->buffer, error))
            return false;
        put_integer(&out->buffer, rank);
        from = record->holes[i] + 1;
    }
    return read_text(sorter, record, from, record->text_length, &out->buffer, error);
}

static bool report_failure(const Sorter *sorter, const SortRecord *record, Error *error) {
    char message[sizeof error->message];
    assert(record->text_length < sizeof message);
    return spool_read(&sorter->texts, record->text_offset, message, record->text_length, error) &&
           error_set(error, "%.*s", (int)record->text_length, message);
}

bool sorter_print(Sorter *sorter, Output *out, bool *matched, Error *error) {
    keep_best(sorter);
    for (size_t i = 0; i < sorter->entries.count; i++) {
        const SortRecord *record = sorter->entries.items[i].record;
        // Sorted, the records lie all over memory.
        if (i + PREFETCH_DISTANCE < sorter->entries.count)
            __builtin_prefetch(sorter->entries.items[i + PREFETCH_DISTANCE].record);
        if (record->as == SORTED_FAILURE)
            return report_failure(sorter, record, error);
        *matched |= record->as == SORTED_MATCH;
        // So that the commit takes back the beginning of a result that could not be completed.
        out->buffer.failed |= !print_record(sorter, record, i + 1, out, error);
        if (!output_commit(out, error))
            return false;
    }
    return true;
}

static int compare_indexes(const void *first, const void *second) {
    const Ranking *a = first, *b = second;
    return (a->index > b->index) - (a->index < b->index);
}

Ranking *sorter_rank(Sorter *sorter, size_t *count) {
    keep_best(sorter);
    Ranking *rankings = calloc(sorter->entries.count + 1, sizeof *rankings);
    if (rankings == NULL)
        return NULL;
    *count = sorter->entries.count;
    for (size_t i = 0; i < *count; i++)
        rankings[i] = (Ranking){sorter->entries.items[i].record->index, i + 1};
    qsort(rankings, *count, sizeof *rankings, compare_indexes);
    return rankings;
}
