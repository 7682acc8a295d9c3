// What run.c knows of the start tags and attributes that it has met, by their first 16 bytes.
//
// In most places a start tag only opens its element. Whether it does depends on a few facts about
// the open elements, so the rules of body.c and table.c come to one test of a word of such facts.
#pragma once

#include "read/html/tree.h"

// Facts about an open element. A fact that only stops a tag may be claimed though it is false.
typedef uint32_t Facts;
enum {
    // Of it and those around it.
    IN_PARAGRAPH = 1 << 0, // which a block would close
    IN_ITEM = 1 << 1,      // which an li, dd or dt might close
    IN_LINK = 1 << 2,
    IN_BUTTON = 1 << 3,
    IN_SELECT = 1 << 4,
    BETWEEN_CELLS = 1 << 5,
    IN_KEPT_SUBTREE = 1 << 6,
    // Of it alone.
    IS_PARAGRAPH = 1 << 7,
    IS_HEADING = 1 << 8,
    HAS_OPTIONAL_END = 1 << 9,
    IS_TABLE = 1 << 10,
    IS_SECTION = 1 << 11,
    IS_ROW = 1 << 12,
    IS_CELL = 1 << 13,
    IS_LI = 1 << 14,       // and its parent is not IN_ITEM
    IS_DD_OR_DT = 1 << 15, // likewise
    IS_SENT = 1 << 16,
    IS_IMPOSSIBLE = 1 << 17, // never so; required of the tags that always need the rules
};

typedef struct {
    ByteVector key;  // the name as written, through the first space or ">"; then zeros
    ByteVector name; // in lower case
    NameId id;
    // The tag only opens its element if (the current element's facts & tested) == required.
    Facts tested, required;
    // The new element's facts are (its parent's facts & inherited) | added.
    Facts inherited, added;
    Facts closed;   // a current element with one of these ends first, as a p does before a div
    uint8_t length; // of the name; 0 in a free slot
    bool is_void;
    bool has_attributes; // the name is not followed at once by ">"
    bool is_always_sent, keeps_some_attribute;
    bool may_be_sent; // for either reason
} CachedTag;

typedef struct {
    ByteVector name; // in lower case; then zeros
    NameId element;
    uint32_t last_tag; // for run.c, which numbers the tags to find an attribute that is repeated
    uint8_t length;    // 0 in a free slot
    uint8_t kind;      // of its event
    bool is_kept;      // even outside a kept subtree
    bool is_declaration;
} CachedAttribute;

enum { CACHE_BITS = 9, CACHE_SLOTS = 1 << CACHE_BITS };

// Two hash tables with linear probing. Zeroed, it is empty. Entries stay put until it is refreshed.
typedef struct {
    CachedTag tags[CACHE_SLOTS];
    CachedAttribute attributes[CACHE_SLOTS];
    size_t tag_count, attribute_count;
    size_t renumberings; // as in ElementNames
} TagCache;

// Empties it if it is full, or if names have got new ids.
void tag_cache_refresh(TagCache *cache, const ElementNames *names);

// Each fills in the free slot. NULL if the cache is full, or the key is of no use.
const CachedTag *tag_cache_add_tag(TagCache *cache, Tree *tree, CachedTag *slot, ByteVector key);
CachedAttribute *tag_cache_add_attribute(TagCache *cache, const Tree *tree, CachedAttribute *slot,
                                         ByteVector name, NameId element);

// Those of the tree's current element, which is of HTML, in the body or a table.
Facts html_current_facts(const Tree *tree);

static inline size_t tag_cache_slot(ByteVector key, uint64_t salt) {
    typedef uint64_t Words __attribute__((vector_size(16)));
    Words words = (Words)key;
    return (words[0] + 5 * words[1] + salt) * 0x9E3779B97F4A7C15U >> (64 - CACHE_BITS);
}

// `name` is just after a "<". NULL if the tag is for the plain tokenizer.
static inline const CachedTag *tag_cache_find_tag(TagCache *cache, Tree *tree, const char *name) {
    ByteVector key = load_vector(name);
    key = first_bytes(key, first_set_byte((ByteVector)((key <= ' ') | (key == '>'))) + 1);
    for (size_t i = tag_cache_slot(key, 0);; i = (i + 1) % CACHE_SLOTS) {
        CachedTag *slot = &cache->tags[i];
        if (__builtin_expect(slot->length == 0, 0))
            return tag_cache_add_tag(cache, tree, slot, key);
        if (__builtin_expect(vectors_equal(slot->key, key), 1))
            return slot;
    }
}

// `name` is as in CachedAttribute.
static inline CachedAttribute *tag_cache_find_attribute(TagCache *cache, const Tree *tree,
                                                        ByteVector name, NameId element) {
    for (size_t i = tag_cache_slot(name, element);; i = (i + 1) % CACHE_SLOTS) {
        CachedAttribute *slot = &cache->attributes[i];
        if (__builtin_expect(slot->length == 0, 0))
            return tag_cache_add_attribute(cache, tree, slot, name, element);
        if (__builtin_expect(vectors_equal(slot->name, name) && slot->element == element, 1))
            return slot;
    }
}
