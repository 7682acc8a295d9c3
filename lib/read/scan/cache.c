// The cache's memory, and the checks that a segment passes on its way in.
#include "read/scan/cache.h"

#include "base/thread.h"
#include "read/scan/prefixes.h"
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

// xmlns:xml is always dropped, which a kernel does not do.
static NameKind read_name(Scan *scan, Str name, bool is_attribute, uint16_t *prefix) {
    if (str_equal(name, STR("xmlns:xml")))
        return NAME_REFUSED;
    if (!scan->options->strict)
        return NAME_PLAIN;
    uint32_t id = 0;
    NameKind kind = prefixes_read_name(scan, name, is_attribute, &id);
    *prefix = (uint16_t)id;
    return id <= UINT16_MAX ? kind : NAME_REFUSED;
}

// A kernel neither binds nor checks the prefixes of defaults.
static bool is_plain_default(Scan *scan, Str name, Str value) {
    Str prefix;
    if (read_name(scan, name, true, &(uint16_t){0}) != NAME_PLAIN)
        return false;
    return !name_declares(name, &prefix) || (declaration_fault(prefix, value) == NULL &&
                                             (prefix.length == 0 || !scan->options->strict));
}

static bool describe_defaults(Scan *scan, Str element, const DtdElement *declared,
                              Segment *segment) {
    if (declared->default_count > MOST_DEFAULTS)
        return false;
    for (size_t i = 0; i < declared->default_count; i++) {
        Str name = declared->attributes[i].name, value = declared->attributes[i].default_value;
        if (!is_plain_default(scan, name, value))
            return false;
        if (projection_keeps_attribute(scan->projection, element, name))
            segment->kept_defaults |= UINT32_C(1) << i;
    }
    segment->due |= declared->default_count > 0 ? DUE_DEFAULTS : 0;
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

static bool describe_element(Scan *scan, Str name, const DtdElement *declared, Segment *segment) {
    segment->element_length = (uint8_t)name.length;
    segment->element_flags = (uint8_t)element_flags(scan->projection, name);
    segment->element_class =
        declared != NULL ? declared : first_attribute_rule(scan->projection, name);
    NameKind kind = read_name(scan, name, false, &segment->element_prefix);
    segment->due = kind == NAME_PREFIXED ? DUE_ELEMENT_PREFIX : 0;
    return kind != NAME_REFUSED &&
           (declared == NULL || describe_defaults(scan, name, declared, segment));
}

static bool describe_attribute(Scan *scan, Str element, const DtdElement *declared, Str name,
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
    NameKind kind = read_name(scan, name, true, &segment->attribute_prefix);
    segment->attribute_flags = (uint8_t)(flags | (kind == NAME_PREFIXED ? ATTRIBUTE_PREFIXED : 0));
    segment->attribute_length = (uint8_t)name.length;
    segment->name_hash = kind == NAME_PREFIXED
                             ? hash_name(name_local(name)) + prefix_salt(segment->attribute_prefix)
                             : hash_name(name);
    return kind != NAME_REFUSED;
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
    segment->element_prefix = facts->element_prefix;
    segment->attribute_prefix = facts->attribute_prefix;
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
    facts.kept_defaults = facts.element_prefix = facts.attribute_prefix = 0;
    facts.owner = owner;
    facts.length = (uint8_t)bytes.length;
    facts.attribute_start = (uint8_t)(attribute.data - bytes.data);
    const DtdElement *declared = scan->dtd != NULL ? dtd_element(scan->dtd, element) : NULL;
    if ((is_first && !describe_element(scan, element, declared, &facts)) ||
        (attribute.length > 0 && !describe_attribute(scan, element, declared, attribute, &facts)))
        return NULL;
    return enter(scan->cache, owner, bytes, &facts);
}
