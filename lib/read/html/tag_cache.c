#include "read/html/tag_cache.h"

#include "base/invariant.h"
#include "xml/scope.h"

enum { MOST_ENTRIES = CACHE_SLOTS / 2 };

void tag_cache_refresh(TagCache *cache, const ElementNames *names) {
    if (cache->tag_count < MOST_ENTRIES && cache->attribute_count < MOST_ENTRIES &&
        cache->renumberings == names->renumberings)
        return;
    memset(cache, 0, sizeof *cache);
    cache->renumberings = names->renumberings;
}

static bool is_section(NameId name) {
    return name == HTML_TBODY || name == HTML_THEAD || name == HTML_TFOOT;
}

// What holds of every element of that name.
static Facts facts_of_name(NameId name) {
    return (name == HTML_P ? IS_PARAGRAPH | IN_PARAGRAPH : 0) |
           (name == HTML_LI ? IS_LI | IN_ITEM : 0) |
           (name == HTML_DD || name == HTML_DT ? IS_DD_OR_DT | IN_ITEM : 0) |
           (name == HTML_TD || name == HTML_TH ? IS_CELL : 0) | (name == HTML_A ? IN_LINK : 0) |
           (name == HTML_BUTTON ? IN_BUTTON : 0) | (name == HTML_SELECT ? IN_SELECT : 0) |
           (html_group(name) == GROUP_HEADING ? IS_HEADING : 0) |
           (html_properties(name) & OPTIONAL_END ? HAS_OPTIONAL_END : 0) |
           (name == HTML_TABLE ? IS_TABLE | BETWEEN_CELLS : 0) |
           (is_section(name) ? IS_SECTION | BETWEEN_CELLS : 0) |
           (name == HTML_TR ? IS_ROW | BETWEEN_CELLS : 0);
}

static bool is_in_item(const Tree *tree, const OpenElement *element) {
    return html_group(tree->stack.items[element->innermost.item_stop].name) == GROUP_LIST_ITEM;
}

Facts html_current_facts(const Tree *tree) {
    const OpenElement *current = current_element(tree);
    Facts own = facts_of_name(current->name);
    if (is_in_item(tree, current - 1))
        own &= ~(Facts)(IS_LI | IS_DD_OR_DT);
    bool is_settled = current->sent || tree->ancestors_settled > current_index(tree);
    return own | (open_paragraph(tree) != 0 ? IN_PARAGRAPH : 0) |
           (is_in_item(tree, current) ? IN_ITEM : 0) |
           (open_element(tree, HTML_A) != 0 ? IN_LINK : 0) |
           (open_element(tree, HTML_BUTTON) != 0 ? IN_BUTTON : 0) |
           (open_element(tree, HTML_SELECT) != 0 ? IN_SELECT : 0) |
           (is_between_cells(current->mode) ? BETWEEN_CELLS : 0) |
           (current->keeps_content ? IN_KEPT_SUBTREE : 0) | (is_settled ? IS_SENT : 0);
}

static Facts inherited_facts(NameId name) {
    Facts facts = IN_LINK | IN_BUTTON | IN_SELECT | IN_KEPT_SUBTREE;
    if (!(html_properties(name) & BOUNDS_SCOPE) && name != HTML_BUTTON)
        facts |= IN_PARAGRAPH;
    if (!stops_items(name, html_properties(name)))
        facts |= IN_ITEM;
    if (html_group(name) != GROUP_TABLE_PART)
        facts |= BETWEEN_CELLS;
    return facts;
}

typedef struct {
    Facts forbidden, required;
} Condition;

// When html_start_in_body and html_start_in_table come to nothing but html_insert.
static Condition condition_of(NameId name) {
    const Condition never = {.required = IS_IMPOSSIBLE};
    if (html_properties(name) & (RAW_TEXT | SKIPS_NEWLINE) || name == HTML_FRAME ||
        name == HTML_IMAGE || name == HTML_NOBR || name == HTML_TEMPLATE || name == HTML_COL ||
        name == HTML_COLGROUP)
        return never;
    switch (html_group(name)) {
    case GROUP_INLINE:
        return (Condition){name == HTML_INPUT ? IN_SELECT : 0};
    case GROUP_HEAD_CONTENT:
        return (Condition){0};
    case GROUP_FORMATTING:
        return (Condition){name == HTML_A ? IN_LINK : 0};
    case GROUP_BLOCK:
        return (Condition){name == HTML_HR ? IN_PARAGRAPH | IN_SELECT : IN_PARAGRAPH};
    case GROUP_HEADING:
        return (Condition){IN_PARAGRAPH | IS_HEADING};
    case GROUP_LIST_ITEM:
        return (Condition){IN_PARAGRAPH | IN_ITEM};
    case GROUP_CONTAINER:
        return (Condition){facts_of_name(name)};
    case GROUP_OPTION:
    case GROUP_RUBY_PART:
        return (Condition){HAS_OPTIONAL_END};
    case GROUP_TABLE:
        return (Condition){IN_PARAGRAPH | BETWEEN_CELLS};
    case GROUP_TABLE_PART:
        return (Condition){.required = name == HTML_TR                      ? IS_SECTION
                                       : name == HTML_TD || name == HTML_TH ? IS_ROW
                                                                            : IS_TABLE};
    case GROUP_FORM:
    case GROUP_FOREIGN_ROOT:
    case GROUP_PAGE_PART:
        return never;
    }
    UNREACHABLE();
}

// The elements whose end tags the rules supply before this start tag, and then go on as if those
// had been written.
static Facts closed_by(NameId name) {
    ElementGroup group = html_group(name);
    if (group == GROUP_LIST_ITEM)
        return IS_PARAGRAPH | (name == HTML_LI ? IS_LI : IS_DD_OR_DT);
    if (group == GROUP_TABLE_PART)
        return name == HTML_TD || name == HTML_TH ? IS_CELL : IS_CELL | IS_ROW;
    return group == GROUP_BLOCK || group == GROUP_HEADING ? IS_PARAGRAPH : 0;
}

const CachedTag *tag_cache_add_tag(TagCache *cache, Tree *tree, CachedTag *slot, ByteVector key) {
    char bytes[sizeof key + HTML_PADDING] = "";
    memcpy(bytes, &key, sizeof key);
    Str written = {bytes, strcspn(bytes, " \t\n\r\f/>")};
    if (!is_ascii_letter(bytes[0]) || bytes[written.length] == '\0' ||
        cache->tag_count == MOST_ENTRIES)
        return NULL;
    NameId id = html_look_up_name(&tree->names, written);
    if (id == NO_NAME) {
        tree->out_of_memory = true;
        return NULL;
    }
    const ElementName *name = &tree->names.by_id.items[id];
    Condition condition = condition_of(id);
    cache->tag_count++;
    *slot = (CachedTag){.key = key,
                        .name = lower_case(key),
                        .id = id,
                        .tested = condition.forbidden | condition.required,
                        .required = condition.required,
                        .inherited = inherited_facts(id),
                        .added = facts_of_name(id) | (name->keeps_subtree ? IN_KEPT_SUBTREE : 0),
                        .closed = closed_by(id),
                        .length = (uint8_t)written.length,
                        .is_void = html_properties(id) & VOID,
                        .is_always_sent = name->keeps_element,
                        .keeps_some_attribute = name->keeps_some_attribute,
                        .has_attributes = bytes[written.length] != '>'};
    slot->may_be_sent = name->keeps_element || (name->keeps_some_attribute && slot->has_attributes);
    return slot;
}

CachedAttribute *tag_cache_add_attribute(TagCache *cache, const Tree *tree, CachedAttribute *slot,
                                         ByteVector name, NameId element) {
    Str text = {(const char *)&name, first_set_byte((ByteVector)(name == '\0'))}, prefix;
    if (text.length == 0 || text.length == sizeof name || cache->attribute_count == MOST_ENTRIES)
        return NULL;
    Str element_name = tree->names.by_id.items[element].text;
    cache->attribute_count++;
    *slot = (CachedAttribute){.name = name,
                              .element = element,
                              .length = (uint8_t)text.length,
                              .kind = (uint8_t)attribute_kind(text),
                              .is_kept =
                                  projection_keeps_attribute(tree->projection, element_name, text),
                              .is_declaration = name_declares(text, &prefix)};
    return slot;
}
