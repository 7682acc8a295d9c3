// The distinct paths of elements and attributes, with how often each occurs. It takes one pass over
// the events, and memory for the paths alone.
#pragma once

#include "base/intern.h"
#include "markup/output.h"
#include "read/slice.h"
#include "xml/event.h"
#include "xml/projection.h"

typedef struct {
    uint64_t count;
    uint32_t parent; // 0 for the root
    bool is_attribute;
    uint32_t follower[2]; // the path that came next last time: after its start, and after its end
} OutlinePath;

// Paths are numbered from 1 in order of first appearance; 0 is the root. A zeroed one is empty.
typedef struct {
    Interner names; // key i is the last name of path i + 1
    ARRAY(OutlinePath) paths;
} Outline;

static inline size_t outline_size(const Outline *outline) {
    return outline->names.keys.count;
}

static inline Str outline_name(const Outline *outline, size_t path) {
    return outline->names.keys.items[path - 1].text;
}

// How far some events have come in an outline.
typedef struct {
    uint32_t open;     // the path of the innermost open element
    uint32_t previous; // the path of the latest start, end or attribute
    bool after_end;
} OutlinePlace;

typedef struct OutlinePart OutlinePart;

typedef struct {
    Consumer consumer;
    SliceConsumer slices; // which the reader may be given as well
    Outline *outline;
    Error *error;
    OutlinePlace place;
    ARRAY(OutlinePart *) parts; // by thread
} OutlineBuilder;

// What a builder needs of a document.
extern const Projection outline_projection;

// Empties `outline`, and gives a consumer that counts into it.
Consumer *outline_begin(OutlineBuilder *builder, Outline *outline, Error *error);
// Completes the counts, and frees the builder. It is needed only if slices were offered.
void outline_end(OutlineBuilder *builder);
bool outline_add(Outline *total, const Outline *part, Error *error);
// COUNT<tab>PATH for each path.
bool outline_print(const Outline *outline, Output *out, char terminator, bool terminal,
                   Error *error);
void outline_free(Outline *outline);
