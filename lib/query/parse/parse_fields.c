// Named fields as variables. An engine evaluates each field alone, so one that uses others gets
// their expressions too, each once and in their order:
//
//     -F a:=A -F 'b:=$a + $a' -F 'x[$b]'    gives    let $a := A, $b := $a + $a return x[$b]
//
// A `let` hides from the stream engine what its value reads, and bottom-up refuses it. So where the
// context is still the row, a value is put in place of its name if that cannot multiply the tree.
#include "base/invariant.h"
#include "query/parse/parser.h"
#include "query/parse/syntax_errors.h"

struct UsedField {
    bool is_used;      // by the text being parsed, perhaps through other fields
    unsigned mentions; // in that text itself
    Span span;         // the variable in that text which leads to it
    uint32_t variable; // the value's own variables are numbered from here up
    const Expr *value; // with the spans of its own text, and earlier fields' variables free
};

// Finds the last field of this name among the first `count`, unless --var hides them all.
static bool find_field(const Parser *parser, Str name, size_t count, size_t *index) {
    const NameValue *fields = parser->normal.options->fields;
    for (*index = count; (*index)-- > 0;)
        if (fields[*index].name.length > 0 && str_equal(fields[*index].name, name))
            return !normal_is_outer_variable(&parser->normal, name);
    return false;
}

static Str text_of(const Parser *parser, size_t field) {
    const QueryOptions *options = parser->normal.options;
    return field < options->earlier_fields ? options->fields[field].value : parser->normal.query;
}

// A column may have any name, such as `unit price`. So `$` and a name is one token if it is all of
// the text, whatever the lexer would make of it.
static Token first_token(const Parser *parser, size_t field) {
    Str text = text_of(parser, field), whole = str_trim(text);
    if (!str_starts_with(whole, STR("$")) ||
        !find_field(parser, str_after(whole, 1), field, &(size_t){0}))
        return token_at(text, 0, parser_is_strict(parser));
    uint32_t start = (uint32_t)(whole.data - text.data);
    return (Token){TOKEN_VARIABLE, {start, start + (uint32_t)whole.length}, whole};
}

// Marks the fields that one field names. Their variables must be numbered before it is parsed, so
// this goes by tokens. It may mark one that a `let` hides, whose value is then never bound.
static void mark_used(Parser *parser, size_t field) {
    Str text = text_of(parser, field);
    bool is_own = field == parser->normal.options->earlier_fields;
    for (Token token = first_token(parser, field);
         token.kind != TOKEN_END && token.kind != TOKEN_COMMENT;
         token = token_at(text, token.span.end, parser_is_strict(parser))) {
        size_t index;
        if (token.kind != TOKEN_VARIABLE ||
            !find_field(parser, str_after(token.text, 1), field, &index))
            continue;
        UsedField *used = &parser->fields[index];
        if (!used->is_used)
            used->span = is_own ? token.span : parser->fields[field].span;
        used->is_used = true;
        used->mentions += is_own;
    }
}

// How a value moves into another text: every span becomes `span`, and the variables from `first` up
// are numbered from `new_first`.
typedef struct {
    const Normalizer *normal;
    Span span;
    uint32_t first, new_first;
} Move;

static const Expr *moved(const Move *move, const Expr *expr);

// NULL after a failure.
static const Expr **all_moved(const Move *move, const Expr *const *exprs, size_t count) {
    const Expr **copies = ARENA_NEW(move->normal->arena, const Expr *, count);
    for (size_t i = 0; copies != NULL && i < count; i++)
        if ((copies[i] = moved(move, exprs[i])) == NULL)
            return NULL;
    return copies;
}

static const Expr *moved(const Move *move, const Expr *expr) {
    const Normalizer *normal = move->normal;
    Expr parts = *expr;
    parts.span = move->span;
    parts.offenders = NULL; // only assertions have a use for them
    if ((expr->kind == EXPR_VARIABLE || expr_binds_variable(expr)) &&
        expr->variable >= move->first) {
        parts.variable += move->new_first - move->first;
        if (parts.variable >= MOST_VARIABLES - 1) {
            NORMAL_FAIL(normal, move->span, "with this field, variables are nested too deeply");
            return NULL;
        }
    }
    Step *steps = ARENA_NEW(normal->arena, Step, expr->step_count);
    parts.steps = expr->step_count > 0 ? steps : NULL;
    parts.operands = all_moved(move, expr->operands, expr->operand_count);
    bool fine = steps != NULL && parts.operands != NULL;
    for (size_t i = 0; fine && i < expr->step_count; i++) {
        steps[i] = expr->steps[i];
        steps[i].span = move->span;
        steps[i].predicates = all_moved(move, steps[i].predicates, steps[i].predicate_count);
        fine = steps[i].predicates != NULL;
    }
    if (fine)
        return normal_make(normal, parts);
    error_memory(normal->error);
    return NULL;
}

static const Expr *parse_field_text(Parser *parser, size_t field) {
    Normalizer outer = parser->normal;
    QueryOptions options = *outer.options;
    if (field < options.earlier_fields)
        options.warn = NULL; // it has had its warnings
    parser->token = first_token(parser, field);
    parser->previous = (Token){0};
    parser->field = field;
    parser->normal.query = text_of(parser, field);
    parser->normal.options = &options;
    const Expr *expr = parse_expr(parser);
    parser->normal = outer;
    return expr;
}

// Parses the fields that are used, and gives each a variable.
static bool parse_used(Parser *parser, size_t count) {
    Normalizer *normal = &parser->normal;
    for (size_t i = 0, taken = 0; i < count; i++) {
        UsedField *used = &parser->fields[i];
        if (!used->is_used)
            continue;
        if (++taken > MAX_QUERY_NESTING)
            return NORMAL_FAIL(normal, used->span, "this uses more fields than the limit of 1,000");
        if ((used->value = parse_field_text(parser, i)) == NULL)
            return false;
        used->variable = normal->next_variable++;
    }
    return true;
}

static const Expr *with_value_bound(const Normalizer *normal, const UsedField *used,
                                    const Expr *body) {
    if (!used->is_used || !(body->variables & variable_bit(used->variable)))
        return body;
    const Expr *value =
        moved(&(Move){normal, used->span, used->variable, used->variable}, used->value);
    return normal_let(normal, normal_variable_for(normal, value, used->variable), value, body,
                      body->span);
}

const Expr *parse_with_fields(Parser *parser) {
    const Normalizer *normal = &parser->normal;
    size_t count = parser->field = normal->options->earlier_fields;
    if (count == 0 || str_find(normal->query, STR("$")) == NULL)
        return parse_expr(parser);
    parser->fields = calloc(count, sizeof *parser->fields);
    if (parser->fields == NULL) {
        error_memory(normal->error);
        return NULL;
    }
    for (size_t i = count + 1; i-- > 0;)
        if (i == count || parser->fields[i].is_used)
            mark_used(parser, i);
    const Expr *expr = parse_used(parser, count) ? parse_field_text(parser, count) : NULL;
    for (size_t i = count; expr != NULL && i-- > 0;)
        expr = with_value_bound(normal, &parser->fields[i], expr);
    free(parser->fields);
    return expr;
}

static const Expr *use_field(const Parser *parser, const UsedField *used, Span span) {
    const Normalizer *normal = &parser->normal;
    assert(used->is_used);
    // A large value is put in place only once, so that a chain of fields stays linear.
    bool may_copy = used->value->size <= LARGEST_REPEATED ||
                    (used->mentions == 1 && parser->field == normal->options->earlier_fields);
    if (expr_is_literal(used->value) || (normal->focus.is_outermost && may_copy))
        return moved(&(Move){normal, span, used->variable, normal->next_variable}, used->value);
    return normal_at(normal, normal_variable_for(normal, used->value, used->variable), span);
}

// Fails, and says what was probably meant.
static bool refuse_variable(const Parser *parser, Token variable, Spelling spelling) {
    const Normalizer *normal = &parser->normal;
    const QueryOptions *options = normal->options;
    Str name = spelling.typed;
    for (size_t i = parser->field; i < options->field_count; i++)
        if (str_equal(options->fields[i].name, name))
            return NORMAL_FAIL(normal, variable.span,
                               "$%.*s is %s: a field can use only those before it", STR_SHOWN(name),
                               i == parser->field ? "this field itself" : "a later field");
    for (size_t i = 0; i < parser->field; i++) {
        NameValue field = options->fields[i];
        if (field.name.length > 0)
            spelling_offer(&spelling, field.name);
        else if (str_equal(str_after(field.value, str_starts_with(field.value, STR("@"))), name))
            return NORMAL_FAIL(normal, variable.span,
                               "unbound variable $%.*s: to name the field, write -F %.*s:=%.*s",
                               STR_SHOWN(name), STR_SHOWN(name), STR_SHOWN(field.value));
    }
    return syntax_error_unbound_variable(normal->query, variable, spelling, options, normal->error);
}

const Expr *parse_field_variable(const Parser *parser, Token variable, Spelling spelling) {
    size_t index;
    if (find_field(parser, spelling.typed, parser->field, &index))
        return use_field(parser, &parser->fields[index], variable.span);
    refuse_variable(parser, variable, spelling);
    return NULL;
}
