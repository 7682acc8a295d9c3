// Each message is stored as its struct, then the bytes of its text, then those of its file's name.
// A query's text lasts as long as the search, and is not copied.
#include "search/messages.h"

#include "markup/escape.h"

#include <inttypes.h>

void messages_add(MessageQueue *queue, Message message) {
    Buffer *bytes = &queue->bytes;
    if (bytes->failed ||
        !buffer_reserve(bytes, sizeof message + message.text.length + message.file.length))
        return;
    buffer_add(bytes, (Str){(const char *)&message, sizeof message});
    buffer_add(bytes, message.text);
    buffer_add(bytes, message.file);
}

void messages_add_repairs(MessageQueue *queue, Str file, const ReadReport *report) {
    for (int kind = 0; kind < REPAIR_KINDS; kind++) {
        Repair repair = report->repairs[kind];
        if (repair.count == 0)
            continue;
        Error warning = {0};
        error_at(&warning, (Position){repair.first_line, 0}, "%s (%" PRIu64 " %s)",
                 repair_description((RepairKind)kind), repair.count,
                 repair.count == 1 ? "time" : "times");
        messages_add(queue, message_of_error(MESSAGE_WARNING, file, &warning));
    }
}

bool messages_deliver(MessageQueue *queue, Frontend *frontend) {
    bool any_error = queue->bytes.failed;
    for (Str rest = buffer_text(&queue->bytes); rest.length > 0;) {
        Message message;
        memcpy(&message, rest.data, sizeof message);
        message.text.data = rest.data + sizeof message;
        if (message.file.data != NULL)
            message.file.data = message.text.data + message.text.length;
        any_error |= message.kind == MESSAGE_ERROR;
        frontend->message(frontend, &message);
        rest = str_after(rest, sizeof message + message.text.length + message.file.length);
    }
    if (queue->bytes.failed)
        frontend->message(frontend,
                          &(Message){.kind = MESSAGE_ERROR, .text = STR("out of memory")});
    buffer_clear(&queue->bytes);
    return any_error;
}

void messages_free(MessageQueue *queue) {
    buffer_free(&queue->bytes);
}

void put_printable(Buffer *out, Str text) {
    escape_for_message(out, text);
}
