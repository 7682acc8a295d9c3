// How far from its context node an expression reads. Linear in the expression.
#include "stream/compiler.h"

enum { ABOVE = -1 };

typedef struct {
    unsigned kinds;
    int depth; // they lie at least this far inside the context node; or ABOVE
} Zone;

typedef struct {
    Reach reach;
    Span beyond;
} Survey;

static void note(Survey *survey, Reach reach, Span span) {
    if (reach > survey->reach)
        *survey = (Survey){reach, span};
}

static Zone survey_expr(Survey *survey, const Expr *expr, Zone context, bool content);

static Zone survey_step(Survey *survey, const Step *step, Zone from) {
    Zone to = {step_kinds(from.kinds, step->axis, &step->test), from.depth};
    bool inside = from.depth != ABOVE;
    switch (step->axis) {
    case AXIS_SELF:
        break;
    case AXIS_ATTRIBUTE:
    case AXIS_NAMESPACE:
        to.depth += inside;
        break;
    case AXIS_CHILD:
    case AXIS_DESCENDANT:
    case AXIS_DESCENDANT_OR_SELF:
        note(survey, inside ? READS_SUBTREE : READS_BEYOND, step->span);
        to.depth += inside && step->axis != AXIS_DESCENDANT_OR_SELF;
        break;
    case AXIS_PARENT:
        to.depth -= inside;
        break;
    case AXIS_ANCESTOR:
    case AXIS_ANCESTOR_OR_SELF:
        to.depth = ABOVE;
        break;
    case AXIS_FOLLOWING_SIBLING:
    case AXIS_PRECEDING_SIBLING:
        note(survey, from.depth > 0 ? READS_NO_MORE : READS_BEYOND, step->span);
        break;
    default:
        note(survey, READS_BEYOND, step->span);
    }
    for (size_t i = 0; i < step->predicate_count; i++)
        survey_expr(survey, step->predicates[i], to, false);
    return to;
}

static Zone survey_expr(Survey *survey, const Expr *expr, Zone context, bool content) {
    Zone zone = {0, INT32_MAX};
    if (expr->kind == EXPR_ROOT || expr->kind == EXPR_CONTEXT) {
        zone = expr->kind == EXPR_ROOT ? (Zone){KINDS_ROOT, ABOVE} : context;
    } else if (expr->kind == EXPR_PATH || expr->kind == EXPR_FILTER) {
        zone = survey_expr(survey, expr->operands[0], context, false);
        for (size_t i = 0; i < expr->step_count; i++)
            zone = survey_step(survey, &expr->steps[i], zone);
        for (size_t i = 1; i < expr->operand_count; i++)
            survey_expr(survey, expr->operands[i], zone, false);
    } else if (expr_is_call(expr, FN_ID)) {
        note(survey, READS_BEYOND, expr->span);
        return (Zone){KINDS_ELEMENT, ABOVE};
    } else {
        bool values = expr->kind == EXPR_UNION ? content : expr_reads_values(expr);
        for (size_t i = 0; i < expr->operand_count; i++) {
            Zone part = survey_expr(survey, expr->operands[i], context, values);
            zone =
                (Zone){zone.kinds | part.kinds, part.depth < zone.depth ? part.depth : zone.depth};
        }
        return zone;
    }
    if (content && zone.kinds & (KINDS_PARENT | KINDS_TEXT))
        note(survey, zone.depth == ABOVE ? READS_BEYOND : READS_SUBTREE, expr->span);
    return zone;
}

Reach reach_of(const Expr *expr, unsigned kinds, bool content, Span *beyond) {
    Survey survey = {READS_NO_MORE, expr->span};
    survey_expr(&survey, expr, (Zone){kinds, 0}, content);
    *beyond = survey.beyond;
    return survey.reach;
}
