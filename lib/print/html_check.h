// --as-html: finds a result that cannot be written, before any of it is. HTML has no escapes in
// scripts, styles and comments, so their text may be read back as elements.
#pragma once

#include "job/sink.h"
#include "markup/markup.h"

typedef struct HtmlCheck HtmlCheck;

// For results that are to be written in this style. NULL when memory runs out.
HtmlCheck *html_check_new(MarkupStyle style);
void html_check_free(HtmlCheck *check);

// Takes the next part of a result; one that is whole is its own first and last part. After a
// failure, the next call begins another result.
bool html_check(HtmlCheck *check, const Document *document, const ResultPart *part, Error *error);
