#include "print/assertion.h"

#include "base/number.h"
#include "print/output.h"
#include "print/path.h"

enum { OFFENDERS_SHOWN = 10, VALUES_SHOWN = 5, VALUE_BYTES_SHOWN = 200 };

typedef struct Finding {
    bool held;
    size_t nodes;
    Buffer text;
} Finding;

// An operand before the conversions that the normal form adds.
static const Expr *as_typed(const Expr *expr) {
    while (expr->implicit && (expr_is_call(expr, FN_NUMBER) || expr_is_call(expr, FN_STRING) ||
                              expr_is_call(expr, FN_BOOLEAN)))
        expr = expr->operands[0];
    return expr;
}

size_t assertion_requests(const Request *assertion, bool with_evidence, Arena *arena,
                          Request requests[MAX_ROLES], Role roles[MAX_ROLES]) {
    const Expr *expr = expr_convert(arena, assertion->expr, TYPE_BOOLEAN);
    if (expr == NULL)
        return 0;
    requests[0] = (Request){expr, assertion->text, false, NO_LIMIT};
    roles[0] = ROLE_VERDICT;
    if (with_evidence && expr->kind == EXPR_COMPARE) {
        for (size_t side = 0; side < 2; side++) {
            requests[1 + side] =
                (Request){as_typed(expr->operands[side]), assertion->text, true, VALUES_SHOWN + 1};
            roles[1 + side] = side == 0 ? ROLE_LEFT : ROLE_RIGHT;
        }
        return 3;
    }
    if (with_evidence && expr_is_call(expr, FN_NOT) &&
        expr_is_call(expr->operands[0], FN_BOOLEAN) &&
        expr->operands[0]->operands[0]->type == TYPE_NODES) {
        requests[1] =
            (Request){expr->operands[0]->operands[0], assertion->text, false, OFFENDERS_SHOWN};
        roles[1] = ROLE_OFFENDERS;
        return 2;
    }
    return 1;
}

static void put_value(Buffer *out, Str value) {
    Str shown = str_clip(value, VALUE_BYTES_SHOWN);
    escape_for_message(out, value.length > 0 ? shown : STR("(empty)"));
    if (shown.length < value.length)
        buffer_add(out, STR("..."));
}

static bool take_node(Sink *self, size_t request, const Document *document, Node node,
                      const Value *fields) {
    Checker *checker = (Checker *)self;
    Finding *finding = &checker->findings[request];
    Buffer *text = &finding->text;
    (void)fields;
    if (checker->roles[request] == ROLE_OFFENDERS) {
        escape_for_message(text, checker->file);
        buffer_add_char(text, ':');
        put_integer(text, node_line(document, node));
        buffer_add(text, STR(": "));
        put_path(text, document, node, &checker->ancestors);
        buffer_add_char(text, '\n');
    } else {
        if (finding->nodes > 0)
            buffer_add(text, STR(", "));
        put_value(text, finding->nodes < VALUES_SHOWN ? node_value(document, node) : STR("..."));
    }
    finding->nodes++;
    return !text->failed || error_memory(checker->error);
}

static bool take_scalar(Sink *self, size_t request, Value value) {
    Checker *checker = (Checker *)self;
    Finding *finding = &checker->findings[request];
    char digits[NUMBER_TEXT_MAX];
    if (checker->roles[request] == ROLE_VERDICT)
        finding->held = value.boolean;
    else if (value.type == TYPE_BOOLEAN)
        put_value(&finding->text, value.boolean ? STR("true") : STR("false"));
    else if (value.type == TYPE_NUMBER)
        buffer_add(&finding->text, number_format(value.number, digits));
    else
        put_value(&finding->text, value.string);
    return !finding->text.failed || error_memory(checker->error);
}

static bool go_on(Sink *self) {
    (void)self;
    return true;
}

bool checker_init(Checker *checker, const Job *job, const Role *roles) {
    *checker = (Checker){.sink = {take_node, take_scalar, go_on}, .job = job, .roles = roles};
    checker->findings = calloc(job->request_count, sizeof *checker->findings);
    return checker->findings != NULL;
}

void checker_free(Checker *checker) {
    for (size_t i = 0; checker->findings != NULL && i < checker->job->request_count; i++)
        buffer_free(&checker->findings[i].text);
    free(checker->findings);
    free(checker->ancestors.items);
}

Sink *checker_begin(Checker *checker, Str file, Error *error) {
    checker->file = file;
    checker->error = error;
    for (size_t i = 0; i < checker->job->request_count; i++) {
        buffer_free(&checker->findings[i].text);
        checker->findings[i] = (Finding){0};
    }
    return &checker->sink;
}

bool checker_held(const Checker *checker, size_t request) {
    return checker->findings[request].held;
}

void checker_report(const Checker *checker, size_t request, Buffer *out) {
    Escaper lines;
    escaper_init(&lines, SYNTAX_VALUE, ESCAPE_TERMINAL);
    escape_for_message(out, checker->file);
    buffer_add(out, STR(": assertion failed: "));
    escape(out, &lines, str_from(checker->job->requests[request].text));
    buffer_add_char(out, '\n');
    while (++request < checker->job->request_count && checker->roles[request] != ROLE_VERDICT) {
        Str text = buffer_text(&checker->findings[request].text);
        if (checker->roles[request] == ROLE_OFFENDERS) {
            buffer_add(out, text);
            continue;
        }
        buffer_add(out, checker->roles[request] == ROLE_LEFT ? STR("  left: ") : STR("  right: "));
        buffer_add(out, text.length > 0 ? text : STR("(no nodes)"));
        buffer_add_char(out, '\n');
    }
}
