#include "input/encoding/names.h"

#include "base/ascii.h"

typedef struct {
    char name[16], replacement[16];
} Replacement;

bool encoding_name_is(const char *name, const char *plain) {
    for (; *name != '\0'; name++)
        if (*name != '-' && *name != '_' && ascii_lower(*name) != *plain++)
            return false;
    return *plain == '\0';
}

static const char *replacement_of(const char *name, const Replacement *table, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (encoding_name_is(name, table[i].name))
            return table[i].replacement;
    return NULL;
}

const char *encoding_for_xml(const char *name, bool strict) {
    static const Replacement supersets[] = {
        {"usascii", ""},
        {"ascii", ""},
        {"shiftjis", "CP932"},
        {"sjis", "CP932"},
        {"xsjis", "CP932"},
        {"gb2312", "GBK"},
        {"euckr", "CP949"},
        {"ksc56011987", "CP949"},
        {"latin1", "ISO-8859-1"},
        {"macroman", "MACINTOSH"},
        {"xmacroman", "MACINTOSH"},
    };
    if (encoding_name_is(name, "utf8"))
        return "";
    const char *superset = strict ? NULL : replacement_of(name, supersets, COUNT_OF(supersets));
    return superset != NULL ? superset : name;
}

const char *encoding_substitute(const char *name) {
    static const Replacement substitutes[] = {
        {"cp932", "SHIFT_JIS"}, {"windows31j", "SHIFT_JIS"}, {"eucjpms", "EUC-JP"},
        {"big5hkscs", "BIG5"},  {"cp949", "EUC-KR"},         {"cp874", "TIS-620"},
    };
    return replacement_of(name, substitutes, COUNT_OF(substitutes));
}

// The standard's section 4.2. A page that could be scanned for its meta element is not in UTF-16,
// so those labels mean UTF-8. Where browsers refuse a page, in ISO-2022-KR or -CN, it is read here.
static const struct {
    const char *encoding, *labels; // a space stands on both sides of each label
} html_labels[] = {
    {"", " utf-8 utf8 unicode-1-1-utf-8 unicode11utf8 unicode20utf8 x-unicode20utf8 utf-16 utf-16le"
         " utf-16be csunicode iso-10646-ucs-2 ucs-2 unicode unicodefeff unicodefffe "},
    {"CP1252", " windows-1252 cp1252 x-cp1252 iso-8859-1 iso8859-1 iso88591 iso_8859-1"
               " iso_8859-1:1987 iso-ir-100 latin1 l1 csisolatin1 cp819 ibm819 ascii us-ascii"
               " ansi_x3.4-1968 x-user-defined "},
    {"CP1250", " windows-1250 cp1250 x-cp1250 "},
    {"CP1251", " windows-1251 cp1251 x-cp1251 "},
    {"CP1253", " windows-1253 cp1253 x-cp1253 "},
    {"CP1254", " windows-1254 cp1254 x-cp1254 iso-8859-9 iso8859-9 iso88599 iso_8859-9"
               " iso_8859-9:1989 iso-ir-148 latin5 l5 csisolatin5 "},
    {"CP1255", " windows-1255 cp1255 x-cp1255 "},
    {"CP1256", " windows-1256 cp1256 x-cp1256 "},
    {"CP1257", " windows-1257 cp1257 x-cp1257 "},
    {"CP1258", " windows-1258 cp1258 x-cp1258 "},
    {"CP874", " windows-874 dos-874 iso-8859-11 iso8859-11 iso885911 tis-620 "},
    {"CP866", " ibm866 cp866 866 csibm866 "},
    {"ISO-8859-2",
     " iso-8859-2 iso8859-2 iso88592 iso_8859-2 iso_8859-2:1987 iso-ir-101 latin2 l2 csisolatin2 "},
    {"ISO-8859-3",
     " iso-8859-3 iso8859-3 iso88593 iso_8859-3 iso_8859-3:1988 iso-ir-109 latin3 l3 csisolatin3 "},
    {"ISO-8859-4",
     " iso-8859-4 iso8859-4 iso88594 iso_8859-4 iso_8859-4:1988 iso-ir-110 latin4 l4 csisolatin4 "},
    {"ISO-8859-5", " iso-8859-5 iso8859-5 iso88595 iso_8859-5 iso_8859-5:1988 iso-ir-144 cyrillic"
                   " csisolatincyrillic "},
    {"ISO-8859-6", " iso-8859-6 iso8859-6 iso88596 iso_8859-6 iso_8859-6:1987 iso-ir-127 arabic"
                   " csisolatinarabic iso-8859-6-e iso-8859-6-i csiso88596e csiso88596i asmo-708"
                   " ecma-114 "},
    {"ISO-8859-7", " iso-8859-7 iso8859-7 iso88597 iso_8859-7 iso_8859-7:1987 iso-ir-126 greek"
                   " greek8 csisolatingreek ecma-118 elot_928 sun_eu_greek "},
    {"ISO-8859-8", " iso-8859-8 iso8859-8 iso88598 iso_8859-8 iso_8859-8:1988 iso-ir-138 hebrew"
                   " csisolatinhebrew iso-8859-8-e iso-8859-8-i csiso88598e csiso88598i visual"
                   " logical "},
    {"ISO-8859-10", " iso-8859-10 iso8859-10 iso885910 iso-ir-157 latin6 l6 csisolatin6 "},
    {"ISO-8859-13", " iso-8859-13 iso8859-13 iso885913 "},
    {"ISO-8859-14", " iso-8859-14 iso8859-14 iso885914 "},
    {"ISO-8859-15", " iso-8859-15 iso8859-15 iso885915 iso_8859-15 l9 csisolatin9 "},
    {"ISO-8859-16", " iso-8859-16 "},
    {"KOI8-R", " koi8-r koi8_r koi8 koi cskoi8r "},
    {"KOI8-U", " koi8-u koi8-ru "},
    {"MACINTOSH", " macintosh mac csmacintosh x-mac-roman "},
    {"MAC-CYRILLIC", " x-mac-cyrillic x-mac-ukrainian "},
    {"GB18030", " gb18030 gbk x-gbk gb2312 gb_2312 gb_2312-80 csgb2312 csiso58gb231280 iso-ir-58"
                " chinese "},
    // Browsers join these two, which iconv cannot.
    {"BIG5", " big5 cn-big5 csbig5 x-x-big5 "},
    {"BIG5-HKSCS", " big5-hkscs "},
    {"EUC-JP-MS", " euc-jp x-euc-jp cseucpkdfmtjapanese "},
    {"ISO-2022-JP", " iso-2022-jp csiso2022jp "},
    {"CP932", " shift_jis shift-jis sjis x-sjis csshiftjis ms932 ms_kanji windows-31j "},
    {"CP949", " euc-kr cseuckr windows-949 korean ks_c_5601-1987 ks_c_5601-1989 ksc5601 ksc_5601"
              " csksc56011987 iso-ir-149 "},
    {"ISO-2022-KR", " iso-2022-kr csiso2022kr "},
    {"ISO-2022-CN", " iso-2022-cn "},
    {"ISO-2022-CN-EXT", " iso-2022-cn-ext "},
};

const char *encoding_for_html(Str label) {
    char word[ENCODING_NAME_MAX] = " ";
    label = str_trim(label);
    if (label.length == 0 || label.length > sizeof word - 3)
        return NULL;
    for (size_t i = 0; i < label.length; i++) {
        if (label.data[i] == ' ' || label.data[i] == '\0')
            return NULL;
        word[1 + i] = ascii_lower(label.data[i]);
    }
    word[1 + label.length] = ' ';
    for (size_t i = 0; i < COUNT_OF(html_labels); i++)
        if (strstr(html_labels[i].labels, word) != NULL)
            return html_labels[i].encoding;
    return NULL;
}
