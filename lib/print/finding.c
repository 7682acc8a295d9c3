#include "print/finding.h"

#include "base/number.h"

// The text of the command line and of errors may not be UTF-8.
static void put_text(Printer *printer, Str text) {
    escape(&printer->out->buffer, &printer->names, text);
}

// A tab in the template is the user's own, and breaks no line.
static void put_literal(Printer *printer, Str text) {
    for (const char *tab;
         !printer->format.has_objects && (tab = memchr(text.data, '\t', text.length)) != NULL;) {
        put_text(printer, str_between(text.data, tab));
        buffer_add_char(&printer->out->buffer, '\t');
        text = str_between(tab + 1, text.data + text.length);
    }
    put_text(printer, text);
}

// Even in JSON it is only a part of a string.
static void put_field(Printer *printer, const Document *document, Value field) {
    char digits[NUMBER_TEXT_MAX];
    Value first;
    if (!field_first_value(document, field, &first))
        return;
    if (first.type == TYPE_STRING)
        output_text(printer->out, &printer->values, printer_laid_out(printer, first.string));
    else if (first.type == TYPE_NUMBER)
        buffer_add(&printer->out->buffer, number_format(first.number, digits));
    else
        printer_put_scalar(printer, first);
}

static void put_message(Printer *printer, const FindingForm *form, const Finding *finding) {
    if (finding->fields == NULL && form->field_count > 0) {
        put_text(printer, STR("assertion failed: "));
        put_text(printer, form->assertion);
        if (finding->failure != NULL) {
            put_text(printer, STR("; its message failed too: "));
            put_text(printer, str_from(finding->failure->message));
        }
        return;
    }
    for (size_t i = 0; i < form->field_count; i++) {
        put_literal(printer, form->literals[i]);
        put_field(printer, finding->document, finding->fields[i]);
    }
    put_literal(printer, form->literals[form->field_count]);
}

static void put_object(Printer *printer, const FindingForm *form, const Finding *finding) {
    Buffer *bytes = &printer->out->buffer;
    printer_open_object(printer, 0);
    if (finding->node != NO_NODE)
        printer_locate_in_object(printer, finding->document, finding->node);
    else
        buffer_add(bytes, STR(",\"line\":1,\"column\":1,\"path\":\"/\""));
    buffer_add(bytes, STR(",\"assertion\":\""));
    put_text(printer, form->assertion);
    if (form->literals == NULL) {
        buffer_add(bytes, STR("\",\"message\":null}"));
        return;
    }
    buffer_add(bytes, STR("\",\"message\":\""));
    put_message(printer, form, finding);
    buffer_add(bytes, STR("\"}"));
}

bool print_finding(Printer *printer, const FindingForm *form, const Finding *finding,
                   Error *error) {
    if (printer->format.has_objects) {
        put_object(printer, form, finding);
    } else {
        printer_put_place(printer,
                          finding->node != NO_NODE ? node_position(finding->document, finding->node)
                                                   : (Position){1, 1},
                          ':');
        buffer_add_char(&printer->out->buffer, ' ');
        put_message(printer, form, finding);
    }
    return output_end(printer->out, printer->options->terminator, error);
}
