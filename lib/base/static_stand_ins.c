// Only in a static program. These take the place of what its libraries link to, and would need
// other files for.
#include <langinfo.h>
#include <libxml/xmlversion.h>
#include <netdb.h>
#include <stddef.h>

#pragma GCC diagnostic ignored "-Wunused-parameter"
// NOLINTBEGIN(misc-unused-parameters, readability-inconsistent-declaration-parameter-name)

// libarchive converts the names of members to the encoding that this gives. glibc's gives UTF-8
// only if it finds the files of a locale. Nothing in the program asks for another item.
char *nl_langinfo(nl_item item) {
    return item == CODESET ? "UTF-8" : "";
}

// xpq never lets libxml2 look up a host. glibc cannot without its shared libraries, and warns of
// that when linking.

int getaddrinfo(const char *host, const char *service, const struct addrinfo *hints,
                struct addrinfo **found) {
    return EAI_FAIL;
}

void freeaddrinfo(struct addrinfo *found) {
}

struct hostent *gethostbyname(const char *host) {
    return NULL;
}

// ICU's converters would add 30 MB, and libxml2 is given nothing but UTF-8.
#ifdef LIBXML_ICU_ENABLED
#include <unicode/ucnv.h>

UConverter *ucnv_open(const char *converterName, UErrorCode *err) {
    *err = U_UNSUPPORTED_ERROR;
    return NULL;
}

// Without a converter, libxml2 calls none of the rest.

void ucnv_close(UConverter *converter) {
}

void ucnv_convertEx(UConverter *targetCnv, UConverter *sourceCnv, char **target,
                    const char *targetLimit, const char **source, const char *sourceLimit,
                    UChar *pivotStart, UChar **pivotSource, UChar **pivotTarget,
                    const UChar *pivotLimit, UBool reset, UBool flush, UErrorCode *pErrorCode) {
}

void ucnv_setToUCallBack(UConverter *converter, UConverterToUCallback newAction,
                         const void *newContext, UConverterToUCallback *oldAction,
                         const void **oldContext, UErrorCode *err) {
}

void ucnv_setFromUCallBack(UConverter *converter, UConverterFromUCallback newAction,
                           const void *newContext, UConverterFromUCallback *oldAction,
                           const void **oldContext, UErrorCode *err) {
}

void UCNV_TO_U_CALLBACK_STOP(const void *context, UConverterToUnicodeArgs *toUArgs,
                             const char *codeUnits, int32_t length, UConverterCallbackReason reason,
                             UErrorCode *err) {
}

void UCNV_FROM_U_CALLBACK_STOP(const void *context, UConverterFromUnicodeArgs *fromUArgs,
                               const UChar *codeUnits, int32_t length, UChar32 codePoint,
                               UConverterCallbackReason reason, UErrorCode *err) {
}

#endif

// NOLINTEND(misc-unused-parameters, readability-inconsistent-declaration-parameter-name)
