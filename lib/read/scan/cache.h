// What a scan remembers so that a kernel need not work it out again: the pieces of start tags, and
// the meanings of references. Each entry has passed every check but those of prefixes.h, and holds
// for as long as the DTD stays the same. A look-up that misses costs time and nothing else.
#pragma once

#include "read/scan/kernel_interface.h"

// Segments
//
// A start tag is cut into *segments* at its attribute values, less their closing quotes:
//
//     <rom name="a.bin" size="16" />    has    [<rom name="]   [ size="]   [ />]
//
// A tag whose segments are all known is well-formed if its values are, and no name is repeated.
// Each can be looked up by itself, so a tag may have any attributes in any order.

enum {
    ATTRIBUTE_KEPT = 1,      // the projection keeps it
    ATTRIBUTE_DECLARES = 2,  // a namespace
    ATTRIBUTE_ID = 4,        // by the DTD, as are the next two
    ATTRIBUTE_TOKENIZED = 8, // its spaces collapse
    ATTRIBUTE_HAS_DEFAULT = 16,
    ATTRIBUTE_PREFIXED = 32, // under --strict, it has a prefix that must be declared
};

// What a kernel has left to do at the end of a start tag.
enum {
    DUE_DEFAULTS = 1, // then the element's class is a DtdElement
    DUE_ELEMENT_PREFIX = 2,
    DUE_ATTRIBUTE_PREFIXES = 4,
    DUE_BINDINGS = 8, // the tag has added to the scope
};

enum {
    SEGMENT_BYTES = 88, // a longer one is checked afresh each time
    SEGMENT_COUNT = 2048,
    SEGMENT_SET_BITS = 13,
    MOST_DEFAULTS = 32, // an element with more is left to the plain tokeniser
};

// Elements of one *class* have their attributes treated alike, and so share segments. A class is
// the DtdElement if there is one; else the first rule of the projection that names the element to
// keep an attribute; else NULL.
typedef const void *ElementClass;

typedef struct {
    ElementClass owner; // of the tag that it continues; NULL for a tag's first segment
    // Of a tag's first segment:
    ElementClass element_class;
    uint8_t element_length; // of the name
    uint8_t element_flags;  // TAG_EMITTED and TAG_SUBTREE, as far as the name decides them
    uint8_t due;            // DUE_DEFAULTS and DUE_ELEMENT_PREFIX
    // Of one that ends in a quote:
    uint8_t attribute_start, attribute_length; // of the name
    uint8_t attribute_flags;
    uint8_t default_index; // with ATTRIBUTE_HAS_DEFAULT
    uint8_t length;        // of the bytes
    uint32_t name_hash;    // of the attribute; see prefix_salt
    uint32_t successor;    // the offset in the cache of the segment that last followed it
    char bytes[SEGMENT_BYTES];
    uint32_t kept_defaults; // with DUE_DEFAULTS: a bit for each that the projection keeps
    uint16_t element_prefix, attribute_prefix; // with DUE_ELEMENT_PREFIX, and ATTRIBUTE_PREFIXED
} Segment;

// The numbers of the last two segments that had one hash, the newer first.
typedef struct {
    uint16_t numbers[2];
} SegmentSet;

// The attribute names of the current tag are a hash set. Each slot holds the number of a tag in its
// high half and a name's hash in the low, so the set is emptied by counting up the number.
enum { NAME_SLOTS = 2048 };

// References

enum { REFERENCE_SLOT_BITS = 10 };

// One of at most eight bytes that stands for text, such as &lt; &#233; or &eacute;.
typedef struct {
    uint64_t key;     // see reference_key; 0 in an empty slot
    const char *text; // followed by at least eight readable bytes
    uint32_t length;
    uint32_t cost;     // to be charged against the limit on expansion
    char character[8]; // the text, for a character reference
} KnownReference;

struct Cache {
    // Filled in a circle from 1. The first has length 0, so that a zeroed set matches nothing.
    Segment segments[SEGMENT_COUNT];
    Segment uncached; // the last one that was too long
    SegmentSet segment_sets[1 << SEGMENT_SET_BITS];
    uint64_t names[NAME_SLOTS];
    KnownReference references[1 << REFERENCE_SLOT_BITS];
    uint64_t tag_number; // shifted to the high half
    uint32_t newest_segment;
    bool is_used;
    void *allocation;
};

// NULL when memory runs out.
Cache *cache_new(void);
void cache_clear(Cache *cache);
void cache_free(Cache *cache);

static const uint64_t HASH_FACTOR = 0x9E3779B97F4A7C15U;

// The word's first `count` bytes, one to eight.
static inline uint64_t first_bytes(uint64_t word, size_t count) {
    return word << (64 - 8 * count) >> (64 - 8 * count);
}

// With ATTRIBUTE_PREFIXED, Segment.name_hash is this plus the hash of the local name.
static inline uint32_t prefix_salt(uint16_t prefix) {
    return prefix + 1U;
}

// Hashes the first, middle and last eight bytes.
static inline SegmentSet *segment_set(Cache *cache, ElementClass owner, Str bytes) {
    size_t head = bytes.length < 8 ? bytes.length : 8, tail = bytes.length - head;
    uint64_t mixed = load_word(bytes.data) + load_word(bytes.data + tail / 2) * 8 +
                     load_word(bytes.data + tail) * 3;
    uint64_t hash = (first_bytes(mixed, head) + (uintptr_t)owner) * HASH_FACTOR;
    return &cache->segment_sets[hash >> (64 - SEGMENT_SET_BITS)];
}

// Checks a segment that is not in the cache, and enters it. `element` is the name of the tag that
// it continues, and is empty for a first segment. NULL if it is malformed, or needs more than a
// kernel does. The result lasts until the next call.
Segment *segment_learn(Scan *scan, Str element, ElementClass owner, Str bytes);
