#include "read/html/run.h"

#include "base/invariant.h"

#define INLINE static inline __attribute__((always_inline))
#define UNLIKELY(condition) __builtin_expect(!!(condition), 0)

enum {
    MOST_KEPT_ATTRIBUTES = 32,
    // Four bytes make at most five events: `<p>x` makes two lines, a start, a text, and an end when
    // the next `<p>` comes. Besides, elements that began in earlier windows may be sent as
    // ancestors, and may end.
    WINDOW_EVENTS = HTML_WINDOW / 4 * 5 + 2 * MOST_RUN_DEPTH,
    // With columns or spans, the two bytes of ` k` make four.
    LOCATED_WINDOW_EVENTS = HTML_WINDOW * 2 + 2 * MOST_RUN_DEPTH,
    // A NUL may become three bytes. html_decode asks for the padding, and so never moves the texts.
    WINDOW_TEXT = 3 * HTML_WINDOW + MOST_RUN_DEPTH * sizeof(ByteVector) + 2 * HTML_PADDING,
};

// Adds to a batch that has room for a window's events. It is meant to live in registers.
typedef struct {
    Event *event;
    char *text;
} Writer;

INLINE void write_name(Writer *out, EventKind kind, ByteVector name, size_t length) {
    memcpy(out->text, &name, sizeof name);
    out->text += length;
    *out->event++ = event_make(kind, (Str){NULL, length});
}

INLINE void write_line(Writer *out, uint64_t line) {
    *out->event++ = event_of_position((Position){line, 0});
}

static char *decode_at(Buffer *texts, const char *out, Str text, unsigned decoding) {
    texts->length = (size_t)(out - texts->data);
    html_decode(text, decoding, texts);
    return texts->data + texts->length;
}

INLINE void write_decoded(Writer *out, Tree *tree, EventKind kind, Str text, unsigned decoding) {
    size_t plain = html_copy_plain_run(out->text, text);
    char *end = out->text + plain;
    if (UNLIKELY(plain < text.length))
        end = decode_at(&tree->batch.texts, end, str_after(text, plain), decoding);
    *out->event++ = event_make(kind, (Str){NULL, (size_t)(end - out->text)});
    out->text = end;
}

// Attributes

typedef struct {
    const CachedAttribute *name;
    const char *start;
    Str value;
} ChosenAttribute;

// `at` is past the "=", in a tag whose end is not doubtful: so no space follows, and a quote is
// matched. Gives where the value ends.
INLINE const char *read_value(const char *at, Str *value) {
    unsigned char quote = (unsigned char)*at;
    const char *end = at;
    if (UNLIKELY(quote != '"' && quote != '\'')) {
        while (*end != '>' && !is_html_space(*end))
            end++;
        *value = str_between(at, end);
        return end;
    }
    size_t length;
    for (end++;
         (length = first_set_byte((ByteVector)(load_vector(end) == quote))) == sizeof(ByteVector);)
        end += sizeof(ByteVector);
    *value = str_between(at + 1, end + length);
    return end + length + 1;
}

// Lists the attributes that the projection keeps, or `all`, and gives their end. `rest` is what the
// tag has between its name and its ">". NULL if they need the plain tokenizer.
INLINE ChosenAttribute *choose_attributes(HtmlRun *run, const Tree *tree, NameId element, Str rest,
                                          bool all, ChosenAttribute *kept) {
    const ChosenAttribute *limit = kept + MOST_KEPT_ATTRIBUTES;
    const char *at = rest.data, *close = rest.data + rest.length;
    uint32_t tag_number = ++run->tag_number;
    while (at < close) {
        at += *at == ' ';
        ByteVector bytes = load_vector(at);
        size_t length = first_set_byte(
            (ByteVector)((bytes <= ' ') | (bytes == '=') | (bytes == '>') | (bytes == '/')));
        if (UNLIKELY(length == 0)) {
            if (at < close && *at != '/' && !is_html_space(*at))
                return NULL;
            at++;
            continue;
        }
        CachedAttribute *name = tag_cache_find_attribute(
            &run->cache, tree, first_bytes(lower_case(bytes), length), element);
        if (UNLIKELY(name == NULL))
            return NULL;
        const char *start = at;
        at += length;
        Str value = {at, 0};
        if (*at == '=')
            at = read_value(at + 1, &value);
        if (!all && !name->is_kept)
            continue;
        if (UNLIKELY(name->is_declaration || name->last_tag == tag_number || kept == limit))
            return NULL;
        name->last_tag = tag_number;
        *kept++ = (ChosenAttribute){name, start, value};
    }
    return kept;
}

// Tokens

// The state of the loop over a window.
typedef struct {
    HtmlRun *run;
    Tree *tree;
    Writer out;
    RunElement *top;
    const uint16_t *place; // that of the "<" at hand
    bool wants_lines, bare_subtrees;
    bool locates; // a constant in each copy of the loop
} Pass;

// For columns and spans.
INLINE void send_full_location(Pass *pass, Str source) {
    Tree *tree = pass->tree;
    bookmark_move(&tree->counted, source.data);
    *pass->out.event++ = bookmark_position_event(&tree->counted, tree->projection->columns);
    if (tree->projection->spans)
        *pass->out.event++ = event_of_span(bookmark_span(&tree->counted, source.length));
}

// `edge` is 0 for a tag, and 1 for the text after it.
INLINE void send_location(Pass *pass, size_t edge, Str source) {
    const HtmlRun *run = pass->run;
    if (pass->locates)
        send_full_location(pass, source);
    else if (pass->wants_lines)
        write_line(&pass->out, run->first_line + run->lines[pass->place - run->places + edge]);
}

// Sends the starts of the open elements that have not been sent. False, with nothing sent, if some
// of those are on the tree builder's stack.
INLINE bool send_ancestors(Pass *pass) {
    RunElement *element = pass->top;
    for (; !(element->facts & IS_SENT); element--)
        if (element == pass->run->stack)
            return false;
    while (element++ < pass->top) {
        write_name(&pass->out, EVENT_START, element->tag->name, element->tag->length);
        element->facts |= IS_SENT;
    }
    return true;
}

// In the functions below, `text` is what lies between a "<" and a ">". They give false to leave it
// to the tokenizer.

INLINE Str with_brackets(Str text) {
    return (Str){text.data - 1, text.length + 2};
}

// Sends the start, and notes that in *facts, if the projection keeps the element.
INLINE bool send_start(Pass *pass, const CachedTag *tag, Str text, Facts *facts) {
    ChosenAttribute kept[MOST_KEPT_ATTRIBUTES], *end = kept;
    bool is_in_subtree = *facts & IN_KEPT_SUBTREE, all = is_in_subtree && !pass->bare_subtrees;
    if ((all || tag->keeps_some_attribute) && tag->has_attributes) {
        end = choose_attributes(pass->run, pass->tree, tag->id, str_after(text, tag->length), all,
                                kept);
        if (UNLIKELY(end == NULL))
            return false;
    }
    if (!is_in_subtree && !tag->is_always_sent && end == kept)
        return true;
    if (pass->tree->projection->ancestors && !send_ancestors(pass))
        return false;
    send_location(pass, 0, (Str){with_brackets(text).data, 0});
    write_name(&pass->out, EVENT_START, tag->name, tag->length);
    for (const ChosenAttribute *attribute = kept; attribute < end; attribute++) {
        const CachedAttribute *name = attribute->name;
        if (pass->locates) {
            Str written = {attribute->start, name->length};
            written.length = html_attribute_length(written, attribute->value);
            send_full_location(pass, written);
        }
        write_name(&pass->out, (EventKind)name->kind, name->name, name->length);
        write_decoded(&pass->out, pass->tree, EVENT_VALUE, attribute->value, DECODE_AS_VALUE);
    }
    *facts |= IS_SENT;
    return true;
}

// The element ends with the tag if that is its own. Else it ends where the tag begins, since the
// fast path takes no token that is ignored.
INLINE void pop(Pass *pass, Str text, bool is_own_tag) {
    const Tree *tree = pass->tree;
    Str tag = with_brackets(text);
    uint64_t end = 0;
    if (pass->locates && tree->projection->spans)
        end = bookmark_offset_of(&tree->counted, tag.data) + (is_own_tag ? tag.length : 0);
    *pass->out.event = event_of_end(end);
    pass->out.event += (pass->top->facts & IS_SENT) != 0;
    pass->top--;
}

INLINE bool take_comment(Pass *pass, Str text) {
    if (text.length < strlen("!----") || !str_starts_with(text, STR("!--")) ||
        pass->place[1] & DOUBTFUL_END || !str_ends_with(text, STR("--")))
        return false;
    if (pass->top->facts & IN_KEPT_SUBTREE) {
        Str content = {text.data + strlen("!--"), text.length - strlen("!----")};
        send_location(pass, 0, with_brackets(text));
        write_decoded(&pass->out, pass->tree, EVENT_COMMENT, content, DECODE_PLAIN);
    }
    return true;
}

INLINE bool take_start_tag(Pass *pass, Str text) {
    const CachedTag *tag = tag_cache_find_tag(&pass->run->cache, pass->tree, text.data);
    if (UNLIKELY(tag == NULL))
        return take_comment(pass, text);
    if (UNLIKELY(pass->place[1] & DOUBTFUL_END || pass->top == pass->run->stack + MOST_RUN_DEPTH))
        return false;
    while (UNLIKELY((pass->top->facts & tag->tested) != tag->required)) {
        if (!(pass->top->facts & tag->closed))
            return false;
        if (pass->top == pass->run->stack) {
            pass->run->closes_current = true;
            return false;
        }
        pop(pass, text, false);
    }
    Facts facts = (pass->top->facts & tag->inherited) | tag->added;
    if ((facts & IN_KEPT_SUBTREE || tag->may_be_sent) && !send_start(pass, tag, text, &facts))
        return false;
    *++pass->top = (RunElement){tag, facts};
    if (tag->is_void)
        pop(pass, text, true);
    return true;
}

INLINE bool take_end_tag(Pass *pass, Str text) {
    const CachedTag *tag = pass->top->tag;
    size_t same = first_set_byte((ByteVector)(load_vector(text.data + 1) != tag->key));
    if (UNLIKELY(text.length - 1 != tag->length || same < tag->length))
        return false;
    pop(pass, text, true);
    return true;
}

// Takes each tag with the text after it. True if it got to the window's last "<".
INLINE bool take_window(HtmlRun *run, Tree *tree, bool locates) {
    Batch *batch = &tree->batch;
    size_t most_events = locates ? LOCATED_WINDOW_EVENTS : WINDOW_EVENTS;
    if (!ARRAY_RESERVE(batch->events, batch->events.count + most_events) ||
        !buffer_reserve(&batch->texts, WINDOW_TEXT)) {
        tree->out_of_memory = true;
        return false;
    }
    Pass pass = {
        .run = run,
        .tree = tree,
        .out = {batch->events.items + batch->events.count, batch->texts.data + batch->texts.length},
        .top = run->stack + run->depth,
        .place = run->places + run->next,
        .wants_lines = tree->projection->lines,
        .bare_subtrees =
            tree->projection->bare_subtrees && !(locates && current_element(tree)->keeps_markup),
        .locates = locates};
    const char *bytes = run->window.data + 1; // so that a place leads to the byte after it
    const uint16_t *last = run->places + run->count - 2;
    for (; pass.place < last; pass.place += 2) {
        size_t open = pass.place[0], close = pass.place[1];
        Str tag = {bytes + open, close - open - 1};
        if (UNLIKELY(tag.data[0] == '/' ? !take_end_tag(&pass, tag) : !take_start_tag(&pass, tag)))
            break;
        if (pass.top->facts & IN_KEPT_SUBTREE && pass.place[2] > close + 1) {
            Str text = {bytes + close, pass.place[2] - close - 1};
            Writer before = pass.out;
            send_location(&pass, 1, text);
            write_decoded(&pass.out, tree, EVENT_TEXT, text, DECODE_AS_TEXT);
            if (UNLIKELY(!locates && pass.out.text == before.text)) // it had only NULs
                pass.out = before;
        }
    }
    batch->events.count = (size_t)(pass.out.event - batch->events.items);
    batch->texts.length = (size_t)(pass.out.text - batch->texts.data);
    assert(batch->events.count < batch->events.capacity);
    run->depth = (size_t)(pass.top - run->stack);
    size_t next = (size_t)(pass.place - run->places);
    run->credit += (ptrdiff_t)(next - run->next) / 2;
    tree->token_start = tree->tokenizer.cursor = run->window.data + *pass.place;
    if (locates && next > run->next)
        html_note_content(tree, 0);
    if (!locates && pass.wants_lines) {
        tree->counted.at = tree->token_start;
        tree->counted.location.position.line = run->first_line + run->lines[next];
    }
    run->next = next;
    return pass.place >= last;
}

// Out of line, so that it takes no registers from the usual loop.
__attribute__((noinline)) static bool take_located_window(HtmlRun *run, Tree *tree) {
    return take_window(run, tree, true);
}

// Starting and stopping

void html_run_begin(HtmlRun *run, const Tree *tree) {
    run->window = (Str){tree->tokenizer.cursor, 0};
    run->depth = run->next = run->count = 0;
}

static void index_window(HtmlRun *run, Tree *tree) {
    Str rest = str_between(tree->tokenizer.cursor, tree->tokenizer.end);
    run->window = (Str){rest.data, rest.length < HTML_WINDOW ? rest.length : HTML_WINDOW};
    tree->token_start = rest.data;
    run->first_line = html_token_location(tree).position.line;
    run->next = 0;
    bool wants_lines = tree->projection->lines && !projection_locates(tree->projection);
    run->count = run->kernel->index_html(run->window, run->places, wants_lines ? run->lines : NULL);
}

// Whether the index has a tag at the cursor, and a "<" after it. It has none in the like of
// `<script>a<b</script>`, where it took the wrong "<" for the start of one.
static bool find_cursor(HtmlRun *run, Tree *tree) {
    if (tree->tokenizer.cursor >= run->window.data + run->window.length)
        index_window(run, tree);
    size_t place = (size_t)(tree->tokenizer.cursor - run->window.data);
    while (run->next < run->count && run->places[run->next] < place)
        run->next += 2;
    return run->next + 2 < run->count && run->places[run->next] == place;
}

// In a page where it keeps stopping after a few tags, the fast path costs more than it saves.
static void settle_credit(HtmlRun *run) {
    enum { COST_OF_A_STOP = 3, MOST_CREDIT = 100, FRESH_CREDIT = 15, REST = 300 };
    run->credit = (run->credit < MOST_CREDIT ? run->credit : MOST_CREDIT) - COST_OF_A_STOP;
    if (run->credit < -FRESH_CREDIT) {
        run->credit = 0;
        run->rest = REST;
    }
}

bool html_run(HtmlRun *run, Tree *tree) {
    // Stands for the tree's current element. Its name is too long for take_end_tag to match.
    static const CachedTag unmatched = {.length = sizeof(ByteVector) + 1};
    if (run->depth == 0) {
        if (!html_can_run(tree) || !find_cursor(run, tree))
            return false;
        tag_cache_refresh(&run->cache, &tree->names);
        run->stack[0] = (RunElement){&unmatched, html_current_facts(tree)};
    }
    if (run->next + 2 < run->count &&
        (projection_locates(tree->projection) ? take_located_window(run, tree)
                                              : take_window(run, tree, false))) {
        index_window(run, tree);
        return true;
    }
    settle_credit(run);
    if (run->closes_current) {
        run->closes_current = false;
        html_pop(tree);
        html_tell_tokenizer(tree);
        return true;
    }
    for (const RunElement *element = run->stack + 1; run->depth > 0; element++, run->depth--)
        html_insert_begun(tree, element->tag->id, element->facts & IS_SENT,
                          element->facts & IN_KEPT_SUBTREE);
    return false;
}
