// What a DTD does to a document, as tables: its general entities, and the defaults and types of its
// attributes. read/libxml2/dtd_load.h makes them. They never change afterwards, so threads share
// them without a lock. Every look-up takes constant time, and takes NULL for "no DTD".
//
// The rules that both XML parsers follow are here too: the limit on expansion, and the messages for
// references that cannot be expanded.
#pragma once

#include "base/error.h"
#include "base/str.h"
#include "xml/options.h"

typedef struct Dtd Dtd;

// Tables are counted references: whoever was given one, or has retained it, releases it. Any
// thread may do either, to NULL too.
const Dtd *dtd_retain(const Dtd *dtd);
void dtd_release(const Dtd *dtd);

typedef struct {
    bool has_attributes; // dtd_element finds some element
    uint64_t cost; // of the entities that the declarations themselves used; see expansion_limit
} DtdSummary;

DtdSummary dtd_summary(const Dtd *dtd);

typedef struct {
    // From "<!DOCTYPE" through its closing ">", as read: it need not be valid UTF-8, nor have its
    // line ends normalised. Empty for a document that has no DOCTYPE but is read with --dtd.
    Str text;
    Position position;  // of its first byte, for messages
    bool standalone;    // as the XML declaration said
    uint64_t allowance; // what is left of expansion_limit
} Doctype;

typedef enum {
    DTD_LOADED,
    DTD_MALFORMED, // the DOCTYPE is at fault; --recover may skip it, and load an empty one instead
    DTD_FAILED,    // for any other cause: memory, the limit on expansion, the file that --dtd names
} DtdStatus;

// Any thread may call it. If loaded, *dtd is the caller's to release; else it is NULL, and `error`
// has the cause and its position.
typedef DtdStatus DtdLoader(const ReadOptions *options, const Doctype *doctype, const Dtd **dtd,
                            Error *error);

// Entities

typedef enum { IN_CONTENT, IN_ATTRIBUTE_VALUE, REFERENCE_PLACES } ReferencePlace;

// What a reference to an entity comes to, with all the entities that it refers to in turn.
typedef enum {
    // Only characters, which dtd_expand writes.
    ENTITY_TEXT,
    // Tags, comments or the like: its replacement text has to be parsed. Only in content.
    ENTITY_MARKUP,
    // A fault: it holds a bare &, a reference that cannot be expanded, or a < in an attribute
    // value. For --recover, dtd_expand writes it with the flaws kept as text.
    ENTITY_FLAWED,
    // These two are faults that have no text. --recover keeps the reference itself.
    ENTITY_EXTERNAL,
    ENTITY_RECURSIVE, // it leads to a cycle, or to nesting deeper than MAX_ENTITY_DEPTH
} EntityKind;

enum { MAX_ENTITY_DEPTH = 500 };

// Its texts, like those of attributes, are followed by EVENT_PADDING readable bytes.
typedef struct {
    Str name;
    // As XML 1.0 section 4.5 defines it. Its line ends are normalised already, so a CR in it stays.
    Str replacement;
    EntityKind kind[REFERENCE_PLACES];
    uint64_t length; // that dtd_expand writes
    uint64_t cost;   // of one reference, nested ones included; at least `length`
    // What dtd_expand would write, if that is at hand, as it is for nearly all; else NULL data.
    Str text[REFERENCE_PLACES];
} DtdEntity;

// NULL if it is not declared. The five predefined entities never are, and HTML's only by the DTD.
const DtdEntity *dtd_entity(const Dtd *dtd, Str name);
// For ReadOptions.only_checks: whether a name that is not declared may be so in a part of the DTD
// that was not read. A reference to it stands for itself.
bool dtd_excuses_unknown(const Dtd *dtd);
// Writes entity->length bytes and gives their end. Check entity->cost against the limit first.
char *dtd_expand(const Dtd *dtd, const DtdEntity *entity, ReferencePlace place, char *out);

// Attributes. Names are as written, prefixes and all.

typedef struct {
    Str name;
    Str default_value; // expanded and normalised; NULL data if there is none
    bool is_id;
    bool is_tokenized; // its type is not CDATA, so its values go through dtd_collapse_spaces
} DtdAttribute;

typedef struct {
    // Those that have a default or are tokenized. The first `default_count` are those with a
    // default, in the order in which they follow the attributes that a tag spells out.
    const DtdAttribute *attributes;
    size_t attribute_count, default_count;
} DtdElement;

// NULL unless the DTD gives it such attributes.
const DtdElement *dtd_element(const Dtd *dtd, Str name);
// NULL unless it is one of them. `element` may be NULL.
const DtdAttribute *dtd_attribute(const DtdElement *element, Str name);
// Trims a decoded value and turns each run of spaces into one. Tabs and line ends, which can only
// have come from character references, stay. `out` has room for the value, and may be its data.
Str dtd_collapse_spaces(Str value, char *out);

// The limit on expansion. A parser adds up the cost of each DTD, of each reference to one of its
// entities, and of each default that it supplies.

// `input_size` is that of the file if it is known, else the number of bytes before the reference.
static inline uint64_t expansion_limit(uint64_t input_size) {
    return UINT64_C(10) * 1000 * 1000 + 5 * input_size;
}

static inline uint64_t default_cost(Str name, Str value) {
    return name.length + value.length;
}

#define EXPANSION_LIMIT_MESSAGE                                                                    \
    "entities and attribute defaults expand past the limit of 10 MB plus five times the input"

// Sets the message of `error`, and no position, to why `&name;` cannot be expanded: it is not
// declared, or is flawed, external or recursive. It names --dtd where that may help; the caller
// adds whether --recover would. Gives false.
bool dtd_fail_for_reference(const Dtd *dtd, Str name, ReferencePlace place, Error *error);
