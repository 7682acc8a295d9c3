#include "rewrite/rewrite.h"

#include "base/invariant.h"
#include "rewrite/gate.h"
#include "rewrite/rare.h"
#include "rewrite/xquery.h"

bool rewrite_form_named(const char *name, RewriteForm *form) {
    static const char *const names[REWRITE_FORM_COUNT] = {
        [REWRITE_RARE1] = "rare1",         [REWRITE_RARE2] = "rare2",     [REWRITE_CORE] = "core",
        [REWRITE_STATELESS] = "stateless", [REWRITE_FORWARD] = "forward",
    };
    for (size_t i = 0; i < REWRITE_FORM_COUNT; i++) {
        if (strcmp(name, names[i]) == 0) {
            *form = (RewriteForm)i;
            return true;
        }
    }
    return false;
}

static bool write_form(const Expr *expr, const char *text, bool strict, RewriteForm form,
                       Buffer *out, Error *error) {
    switch (form) {
    case REWRITE_RARE1:
    case REWRITE_RARE2:
        return rare_write(expr, text, form == REWRITE_RARE2, out, error);
    case REWRITE_CORE:
    case REWRITE_STATELESS:
    case REWRITE_FORWARD:
        return xquery_write(expr, text, strict, form, out, error);
    }
    UNREACHABLE();
}

bool rewrite_query(const Expr *expr, const char *text, bool strict, RewriteForm form, Buffer *out,
                   Error *error) {
    return rewrite_gate(expr, text, error) && write_form(expr, text, strict, form, out, error) &&
           (!out->failed || error_memory(error));
}
