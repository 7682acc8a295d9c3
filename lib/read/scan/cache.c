// The cache's memory, and the checks that a segment passes on its way in.
#include "read/scan/cache.h"

#include "base/thread.h"
#include "base/utf8.h"
#include "read/scan/tokens.h"

static_assert(sizeof(Segment) == 2 * CACHE_LINE || sizeof(void *) < 8,
              "a segment's facts and its first 32 bytes share a cache line");

// calloc leaves untouched the many pages that a small document never needs.
Cache *cache_new(void) {
    char *allocation = calloc(1, sizeof(Cache) + CACHE_LINE);
    if (allocation == NULL)
        return NULL;
    Cache *cache = (Cache *)(allocation + CACHE_LINE - (uintptr_t)allocation % CACHE_LINE);
    cache->allocation = allocation;
    return cache;
}

void cache_clear(Cache *cache) {
    if (!cache->is_used)
        return;
    memset(cache->segment_sets, 0, sizeof cache->segment_sets);
    memset(cache->references, 0, sizeof cache->references);
    cache->newest_segment = 0;
    cache->is_used = false;
}

void cache_free(Cache *cache) {
    if (cache != NULL)
        free(cache->allocation);
}

// Under --strict a prefix must be declared. One that the root declares stays so for all the input.
static bool has_lasting_prefix(const Scan *scan, Str name) {
    Str prefix = name_prefix(name), local = name_local(name);
    const Binding *binding = scope_find(&scan->scope, prefix);
    return xml_name_length(local, false) == local.length &&
           (str_equal(prefix, STR("xml")) || (binding != NULL && binding->depth == 1));
}

// Whether a name is right wherever it stands. Under --strict a declaration changes the scope, and
// xmlns:xml is always dropped; a kernel does neither.
static bool needs_no_context(const Scan *scan, Str name) {
    Str prefix;
    if (name_declares(name, &prefix))
        return !scan->options->strict && !str_equal(prefix, STR("xml"));
    return !scan->options->strict || memchr(name.data, ':', name.length) == NULL ||
           has_lasting_prefix(scan, name);
}

// Two prefixes may stand for one URI, so that a default may repeat an attribute of another name.
static bool may_repeat_another(const Scan *scan, Str name) {
    Str prefix = name_prefix(name);
    return scan->options->strict && prefix.length > 0 && !str_equal(prefix, STR("xml"));
}

static bool describe_defaults(const Scan *scan, Str element, const DtdElement *declared,
                              Segment *segment) {
    if (declared->default_count > MOST_DEFAULTS)
        return false;
    for (size_t i = 0; i < declared->default_count; i++) {
        Str name = declared->attributes[i].name, value = declared->attributes[i].default_value;
        Str prefix;
        if (!needs_no_context(scan, name) || may_repeat_another(scan, name) ||
            (name_declares(name, &prefix) && declaration_fault(prefix, value) != NULL))
            return false;
        if (projection_keeps_attribute(scan->projection, element, name))
            segment->kept_defaults |= UINT32_C(1) << i;
    }
    segment->has_defaults = declared->default_count > 0;
    return true;
}

static ElementClass first_attribute_rule(const Projection *projection, Str element) {
    for (size_t i = 0; i < projection->rule_count; i++) {
        const ProjectionRule *rule = &projection->rules[i];
        if (rule->keep == KEEP_ATTRIBUTE && rule->element.data != NULL &&
            str_equal(rule->element, name_local(element)))
            return rule;
    }
    return NULL;
}

static bool describe_element(const Scan *scan, Str name, const DtdElement *declared,
                             Segment *segment) {
    segment->element_length = (uint8_t)name.length;
    segment->element_flags = (uint8_t)element_flags(scan->projection, name);
    segment->element_class =
        declared != NULL ? declared : first_attribute_rule(scan->projection, name);
    return needs_no_context(scan, name) &&
           (declared == NULL || describe_defaults(scan, name, declared, segment));
}

static uint32_t hash_name(Str name) {
    uint64_t hash = 0;
    for (; name.length > 8; name = str_after(name, 8))
        hash = ((hash >> 32) + (hash << 32) + load_word(name.data)) * HASH_FACTOR;
    hash = ((hash >> 32) + (hash << 32) + first_bytes(load_word(name.data), name.length)) *
           HASH_FACTOR;
    return (uint32_t)((hash ^ hash >> 32) * HASH_FACTOR >> 32);
}

static bool describe_attribute(const Scan *scan, Str element, const DtdElement *declared, Str name,
                               Segment *segment) {
    Str prefix;
    unsigned flags = name_declares(name, &prefix) ? ATTRIBUTE_DECLARES : 0;
    if (projection_keeps_attribute(scan->projection, element, name))
        flags |= ATTRIBUTE_KEPT;
    const DtdAttribute *attribute = declared != NULL ? dtd_attribute(declared, name) : NULL;
    if (attribute != NULL) {
        flags |= (attribute->is_id ? ATTRIBUTE_ID : 0) |
                 (attribute->is_tokenized ? ATTRIBUTE_TOKENIZED : 0) |
                 (attribute->default_value.data != NULL ? ATTRIBUTE_HAS_DEFAULT : 0);
        segment->default_index = (uint8_t)(attribute - declared->attributes);
    }
    segment->attribute_flags = (uint8_t)flags;
    segment->attribute_length = (uint8_t)name.length;
    // Under --strict, p:a and q:a may be the same attribute.
    segment->name_hash = hash_name(scan->options->strict ? name_local(name) : name);
    return needs_no_context(scan, name);
}

// Whether `text` is either `S? /? >`, or `S Name S? = S? quote`, and if so the name.
static bool read_segment_end(Str text, Str *attribute) {
    const char *last = text.data + text.length - 1, *at = skip_spaces(text.data, last);
    *attribute = (Str){at, 0};
    if (*last == '>')
        return at + (*at == '/') == last;
    if (at == text.data || (*last != '"' && *last != '\''))
        return false;
    attribute->length = name_length(str_between(at, last));
    at = skip_spaces(at + attribute->length, last);
    return attribute->length > 0 && *at == '=' && skip_spaces(at + 1, last) == last;
}

static Segment *enter(Cache *cache, ElementClass owner, Str bytes, const Segment *facts) {
    Segment *segment = &cache->uncached;
    if (bytes.length <= SEGMENT_BYTES) {
        cache->newest_segment = cache->newest_segment % (SEGMENT_COUNT - 1) + 1;
        cache->is_used = true;
        SegmentSet *set = segment_set(cache, owner, bytes);
        *set = (SegmentSet){{(uint16_t)cache->newest_segment, set->numbers[0]}};
        segment = &cache->segments[cache->newest_segment];
        memcpy(segment->bytes, bytes.data, SEGMENT_BYTES);
    }
    memcpy(segment, facts, offsetof(Segment, bytes));
    segment->kept_defaults = facts->kept_defaults;
    return segment;
}

Segment *segment_learn(Scan *scan, Str element, ElementClass owner, Str bytes) {
    if (bytes.length > UINT8_MAX)
        return NULL;
    bool is_first = element.length == 0;
    Str rest = bytes, attribute;
    if (is_first) {
        element = (Str){bytes.data + 1, name_length(str_after(bytes, 1))};
        rest = str_after(bytes, 1 + element.length);
    }
    if (element.length == 0 || !read_segment_end(rest, &attribute))
        return NULL;

    Segment facts;
    memset(&facts, 0, offsetof(Segment, bytes));
    facts.kept_defaults = 0;
    facts.owner = owner;
    facts.length = (uint8_t)bytes.length;
    facts.attribute_start = (uint8_t)(attribute.data - bytes.data);
    const DtdElement *declared = scan->dtd != NULL ? dtd_element(scan->dtd, element) : NULL;
    if ((is_first && !describe_element(scan, element, declared, &facts)) ||
        (attribute.length > 0 && !describe_attribute(scan, element, declared, attribute, &facts)))
        return NULL;
    return enter(scan->cache, owner, bytes, &facts);
}
