#include "value/texts.h"

#include "base/utf8.h"
#include "markup/markup.h"

Str texts_concatenate(Environment *environment, const Value *strings, size_t count) {
    size_t length = 0;
    for (size_t i = 0; i < count; i++)
        length += strings[i].string.length;
    char *text = arena_bytes(&environment->scratch, length + 1), *end = text;
    for (size_t i = 0; text != NULL && i < count; i++)
        end = str_put(end, strings[i].string);
    return (Str){text, length};
}

// It measures first, since the result may be most of the document and is then not copied twice.
Str texts_join(Environment *environment, const Value *items, Str separator) {
    char digits[NUMBER_TEXT_MAX];
    size_t count = value_count(items), length = 0;
    for (size_t i = 0; i < count; i++)
        length += (i > 0 ? separator.length : 0) +
                  item_to_string(environment, value_item(items, i), digits).length;
    char *text = arena_bytes(&environment->scratch, length + 1), *end = text;
    for (size_t i = 0; text != NULL && i < count; i++) {
        end = i > 0 ? str_put(end, separator) : end;
        end = str_put(end, item_to_string(environment, value_item(items, i), digits));
    }
    return (Str){text, length};
}

Str texts_serialize(Environment *environment, const Value *items) {
    char digits[NUMBER_TEXT_MAX];
    Buffer *out = environment_begin_text(environment);
    for (size_t i = 0; i < value_count(items); i++) {
        Item item = value_item(items, i);
        if (item.type == TYPE_NODES)
            put_markup(out, environment->document, item.node);
        else
            buffer_add(out, item_to_string(environment, item, digits));
    }
    return environment_end_text(environment);
}

bool texts_split_words(Environment *environment, Str text, Value *result) {
    size_t count = 0;
    for (Str rest = text; str_take_word(&rest).length > 0;)
        count++;
    Item *words = environment_items(environment, count);
    for (size_t i = 0; words != NULL && i < count; i++)
        words[i] = item_string(str_take_word(&text));
    *result = value_sequence(words, count);
    return words != NULL;
}

bool texts_split(Environment *environment, Regex separator, Str text, Value *result) {
    const Str *pieces;
    size_t count;
    if (!regex_split(separator, text, &pieces, &count))
        return false;
    Item *items = environment_items(environment, count);
    for (size_t i = 0; items != NULL && i < count; i++)
        items[i] = item_string(pieces[i]);
    *result = value_sequence(items, count);
    return items != NULL;
}

bool texts_split_between(Environment *environment, Str text, char separator, Value *result) {
    size_t separators = 0, count = 0;
    for (size_t i = 0; i < text.length; i++)
        separators += text.data[i] == separator;
    Item *pieces = environment_items(environment, separators);
    const char *start = NULL;
    for (const char *at = text.data; pieces != NULL && at < text.data + text.length; at++) {
        if (*at != separator)
            continue;
        if (start != NULL)
            pieces[count++] = item_string(str_between(start, at));
        start = at + 1;
    }
    *result = value_sequence(pieces, count);
    return pieces != NULL;
}

// Control characters are allowed, as they are in documents.
static bool is_codepoint(double number) {
    return number >= 1 && number <= 0x10FFFF && number == floor(number) &&
           (number < ' ' || is_xml_char((uint32_t)number));
}

Str texts_from_codepoints(Environment *environment, const Value *numbers) {
    Buffer *out = environment_begin_text(environment);
    for (size_t i = 0; i < value_count(numbers); i++) {
        double number = item_to_number(environment, value_item(numbers, i));
        if (!is_codepoint(number)) {
            char digits[NUMBER_TEXT_MAX];
            Str text = number_format(number, digits);
            error_set(environment->error,
                      "codepoints-to-string() cannot use %.*s, which is no character of XML",
                      STR_SHOWN(text));
            return (Str){0};
        }
        char bytes[UTF8_MAX];
        buffer_add(out, (Str){bytes, utf8_encode((uint32_t)number, bytes)});
    }
    return environment_end_text(environment);
}

bool texts_to_codepoints(Environment *environment, Str text, Value *result) {
    size_t count = utf8_count(text);
    Item *numbers = environment_items(environment, count);
    for (size_t i = 0; numbers != NULL && i < count; i++)
        numbers[i] = item_number(utf8_take(&text));
    *result = value_sequence(numbers, count);
    return numbers != NULL;
}

bool texts_contain_word(const Environment *environment, const Value *items, Str word) {
    char digits[NUMBER_TEXT_MAX];
    word = str_trim(word);
    for (size_t i = 0; i < value_count(items); i++) {
        Str rest = item_to_string(environment, value_item(items, i), digits);
        for (Str found; (found = str_take_word(&rest)).length > 0;)
            if (str_equal(found, word))
                return true;
    }
    return false;
}
