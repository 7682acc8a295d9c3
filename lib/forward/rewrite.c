#include "forward/rewrite.h"

#include "forward/rare.h"
#include "forward/xquery.h"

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

bool rewrite_query(const Expr *expr, const char *text, bool strict, RewriteForm form, Buffer *out,
                   Error *error) {
    bool ok = form == REWRITE_RARE1 || form == REWRITE_RARE2
                  ? rare_write(expr, text, form == REWRITE_RARE2, out, error)
                  : xquery_write(expr, text, strict, form, out, error);
    return ok && (!out->failed || error_memory(error));
}
