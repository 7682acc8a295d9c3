// libxml2 itself: loading it, and surviving a lack of memory inside it.
#pragma once

#include "base/libraries.h"

#include <libxml/SAX2.h>
#include <libxml/entities.h>
#include <libxml/parser.h>
#include <libxml/parserInternals.h>
#include <libxml/valid.h>
#include <libxml/xmlerror.h>

#if LIBXML_VERSION >= 21200
#define LIBXML2_NEWER_FUNCTIONS(F) F(xmlCtxtSetMaxAmplification) F(xmlCheckThreadLocalStorage)
typedef const xmlError ReportedError;
#else
#define LIBXML2_NEWER_FUNCTIONS(F)
typedef xmlError ReportedError;
#endif

// clang-format off
#define LIBXML2_FUNCTIONS(F)                                                                       \
    F(xmlInitParser) F(xmlSetExternalEntityLoader) F(xmlSetStructuredErrorFunc)                    \
    F(xmlCreateIOParserCtxt) F(xmlCtxtUseOptions) F(xmlParseDocument) F(xmlStopParser)             \
    F(xmlFreeParserCtxt) F(xmlFreeDoc) F(xmlFreeEnumeration) F(xmlGetDocEntity) F(xmlAddDocEntity) \
    F(xmlSAX2StartDocument) F(xmlSAX2InternalSubset) F(xmlSAX2ExternalSubset) F(xmlSAX2EntityDecl) \
    F(xmlGetParameterEntity) F(xmlParserInputBufferCreateMem) F(xmlFreeParserInputBuffer)          \
    F(xmlNewIOInputStream) F(xmlMemSetup) LIBXML2_NEWER_FUNCTIONS(F)
// clang-format on

typedef struct {
    LIBXML2_FUNCTIONS(LIBRARY_MEMBER)
} Libxml2;

// Readies it for the calling thread. It can then open no file and no URL. NULL after a failure.
const Libxml2 *libxml2_load(Libraries *libraries, Error *error);
// Keeps libxml2 from printing, or from calling back, whatever it reports on this thread.
void libxml2_ignore_errors(const Libxml2 *api);

// Calls `run`, and sets *out_of_memory as soon as an allocation of libxml2's fails. Gives false if
// `run` was abandoned for that reason, in the middle of a call of libxml2.
bool libxml2_run_guarded(void (*run)(void *argument), void *argument, bool *out_of_memory);

static inline Str xml_text(const xmlChar *text) {
    return str_from(text != NULL ? (const char *)text : "");
}
