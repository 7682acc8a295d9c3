#include "input/encoding/binary.h"

#include "base/ascii.h"

enum { HEAD_SIZE = 4 }; // of the shortest signature

#define EXI "EXI", "EXIficient"
#define FAST_INFOSET "Fast Infoset", "FI_SAX_XML, in Java's FastInfoset library"

static bool refuse(Error *error, const char *format, const char *tool) {
    return error_set(error, "a binary format, not XML text: %s; convert it with %s", format, tool);
}

// WBXML has no signature. It begins with a version up to 3, a number of one or two bytes for the
// document type, and IANA's number for the encoding, which is that of UTF-8, ISO-8859-1 or ASCII.
static bool is_wbxml(Str head) {
    const unsigned char *b = (const unsigned char *)head.data;
    if (head.length < HEAD_SIZE || b[0] < 1 || b[0] > 3)
        return false;
    unsigned char charset = b[1] == 0 || b[1] >= 0x80 ? b[3] : b[2];
    return charset == 106 || charset == 4 || charset == 3;
}

bool binary_rule_out(Source *source, Error *error) {
    const struct {
        Str signature;
        const char *format, *tool;
    } formats[] = {
        {STR("\3\0\10\0"), "Android's compiled XML", "apktool or `androguard axml`"},
        {STR("\2\0\14\0"), "Android's table of resources", "apktool"},
        {STR("ABX\0"), "Android's ABX", "abx2xml"},
        {STR("bplist0"), "Apple's property list", "plistutil or `plutil -convert xml1`"},
        {STR("\xE0\0\0\1"), FAST_INFOSET},
        {STR("$EXI\x80"), EXI},
        {STR("$EXI\xA0"), EXI},
        {STR("ElfFile\0"), "a Windows event log", "evtx_dump or `wevtutil qe /lf`"},
        {STR("\14\0\0\0M\0S\0B\0A\0M\0L\0"), "BAML, which is compiled XAML", "ILSpy"},
    };
    Str head = source_peek(source, HEAD_SIZE);
    for (size_t i = 0; i < COUNT_OF(formats); i++) {
        Str signature = formats[i].signature;
        if (str_starts_with(head, (Str){signature.data, HEAD_SIZE}))
            head = source_peek(source, signature.length);
        if (str_starts_with(head, signature))
            return refuse(error, formats[i].format, formats[i].tool);
    }
    return !is_wbxml(head) || refuse(error, "WBXML", "wbxml2xml");
}

bool binary_rule_out_declared(Str encoding, Error *error) {
    return !str_equal_in_any_case(encoding, STR("finf")) || refuse(error, FAST_INFOSET);
}
