// A consumer that writes events down in a form that does not depend on the parser: texts are
// joined, and namespace declarations come before attributes. `<a k="v">x</a>` reads `<a k=v|>x</>`,
// and with lines `1:<a k=v|>1:x</>`. An ID has `#` for its `=`.
#pragma once

#include "base/buffer.h"
#include "xml/event.h"

typedef struct {
    Consumer consumer;
    Buffer text;
    uint64_t line;     // 0 until an EVENT_POSITION comes
    size_t depth;      // of open elements
    size_t takes_left; // before it asks the reader to stop
    bool in_text;
} Transcript;

// Release it with buffer_free(&transcript.text).
Transcript transcript_new(void);
