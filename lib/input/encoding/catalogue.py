"""Lists the encodings, their names and how each is read, and prints what catalogue.h declares.

An encoding that is not listed goes to iconv under the name that the document gives.
"""

import re
from encodings.aliases import aliases
from typing import Dict, Iterator, List, NamedTuple, Optional, Tuple

import characters
from characters import Characters, code_page, double_byte, shift_jis, singles, without_leads

# As in catalogue.h.
FIRST_TEXT, EMPTY_CELL, FIRST_ROW, ROWS_END = 0xD800, 0xDFFF, 0xEA00, 0xF000

rows: Dict[Tuple[int, ...], int] = {}
texts: Dict[str, int] = {}


def cell_of(text: Optional[str]) -> int:
    if text is None:
        return EMPTY_CELL
    if len(text) > 1 or ord(text) > 0xFFFF:
        return FIRST_TEXT + texts.setdefault(text, len(texts))
    assert not FIRST_ROW <= ord(text) < ROWS_END
    return ord(text)


def row_of(table: Characters) -> int:
    cells = [EMPTY_CELL] * 256
    longer: Dict[int, Characters] = {}
    for raw, text in table.items():
        if len(raw) == 1:
            cells[raw[0]] = cell_of(text)
        else:
            longer.setdefault(raw[0], {})[raw[1:]] = text
    for lead, rest in longer.items():
        cells[lead] = FIRST_ROW + row_of(rest)
    return rows.setdefault(tuple(cells), len(rows))


class Method(NamedTuple):
    scheme: str = "NONE"
    row: int = 0
    iconv_name: str = ""

    def __str__(self) -> str:
        return f'{{SCHEME_{self.scheme}, {self.row}, "{self.iconv_name}"}}'


class Entry(NamedTuple):
    names: str  # with these, it has its labels and whatever Python calls any of them
    exact: Method
    labels: str = ""  # the Encoding Standard's, spelt as it spells them
    superset: Optional[Method] = None
    page: Optional[Method] = None
    form: str = "BYTES"
    written: Optional[Method] = None  # a table for new text, if that of `exact` will not do


def table(meanings: Characters, scheme: str = "TABLE") -> Method:
    return Method(scheme, row_of(meanings))


def subset(codec: str, meanings: Characters) -> Method:
    return table(characters.written_by(codec, meanings))


def iconv(name: str) -> Method:
    return Method(iconv_name=name)


def single_byte(codec: str, names: str = "", labels: str = "", *, page: Optional[Method] = None,
                changes: str = "") -> Entry:
    """`changes` hold in pages only."""
    meanings = singles(codec)
    if page is None and singles("ascii", characters.ASCII).items() <= meanings.items():
        page = table(code_page(codec, changes))
    return Entry(f"{codec} {names}", table(meanings), labels, page=page)


def ibm(*numbers: int) -> str:
    forms = "{0} {0:03} cp{0:03} ibm{0} ibm{0:03} cpibm{0} cp{0:05} ibm{0:05} ccsid{0:05}"
    return " ".join(forms.format(number) for number in numbers)


UTF8 = Method("UTF8")
WINDOWS_874, WINDOWS_1252, WINDOWS_1254 = (table(code_page(f"cp{n}")) for n in (874, 1252, 1254))
JAPANESE, SIMPLIFIED, TRADITIONAL = characters.euc_jp(), characters.gb18030(), characters.big5()
EUC_JP = table(JAPANESE)
ISO_2022_JP = EUC_JP._replace(scheme="ISO_2022_JP")
GB18030 = table(SIMPLIFIED, "GB18030")
BIG5 = table(TRADITIONAL)


def unicode() -> Iterator[Entry]:
    """A page in which a meta element could be found is not in UTF-16, whatever that says."""
    little, big = Method("UTF16LE"), Method("UTF16BE")
    yield Entry("utf_8_sig", UTF8, "utf-8 utf8 unicode-1-1-utf-8 unicode11utf8 unicode20utf8"
                " x-unicode20utf8", page=UTF8)
    yield Entry("unicode-1-1", little, "utf-16 ucs-2 iso-10646-ucs-2 unicode csunicode",
                page=UTF8, form="16_EITHER_ORDER")
    yield Entry("UnicodeLittle UTF-16LE-BOM UCS-2LE", little, "utf-16le unicodefeff",
                page=UTF8, form="16")
    yield Entry("UnicodeBig UCS-2BE", big, "utf-16be unicodefffe", page=UTF8, form="16")
    yield Entry("UTF-32", iconv("UTF-32"), form="32_EITHER_ORDER")
    yield Entry("UCS-4 ISO-10646-UCS-4", iconv("UCS-4"), form="32_EITHER_ORDER")
    for name in "UTF-32LE", "UTF-32BE":
        yield Entry(f"{name} {name}-BOM", iconv(name), form="32")


def iso_8859() -> Iterator[Entry]:
    def part(number: int, labels: str, names: str = "", page: Optional[Method] = None) -> Entry:
        usual = f"iso-8859-{number} iso8859-{number} iso8859{number}"
        return single_byte(f"iso8859_{number}", f"8859_{number} {names}",
                           f"{usual} {labels}" if number < 16 else labels, page=page)

    def registered(number: int, year: int, entry: int, labels: str, names: str,
                   page: Optional[Method] = None) -> Entry:
        return part(number, f"iso_8859-{number} iso_8859-{number}:{year} iso-ir-{entry} {labels}",
                    names, page)

    def latin(number: int) -> str:
        return f"latin{number} l{number} csisolatin{number}"

    yield registered(1, 1987, 100, f"{latin(1)} cp819 ibm819", ibm(819), WINDOWS_1252)
    yield registered(2, 1987, 101, latin(2), ibm(912))
    yield registered(3, 1988, 109, latin(3), ibm(913))
    yield registered(4, 1988, 110, latin(4), ibm(914))
    yield registered(5, 1988, 144, "cyrillic csisolatincyrillic", ibm(915))
    yield registered(6, 1987, 127, "arabic csisolatinarabic asmo-708 ecma-114 iso-8859-6-e"
                     " iso-8859-6-i csiso88596e csiso88596i", ibm(1089))
    yield registered(7, 1987, 126, "greek greek8 csisolatingreek ecma-118 elot_928 sun_eu_greek",
                     ibm(813))
    yield registered(8, 1988, 138, "hebrew csisolatinhebrew visual logical iso-8859-8-e"
                     " iso-8859-8-i csiso88598e csiso88598i", ibm(916))
    yield registered(9, 1989, 148, latin(5), ibm(920), WINDOWS_1254)
    yield part(10, f"iso-ir-157 {latin(6)}")
    yield part(11, "", page=WINDOWS_874)
    yield part(13, "")
    yield part(14, "")
    yield part(15, "iso_8859-15 l9 csisolatin9", f"latin0 csISOLatin0 ISO8859_15_FDIS {ibm(923)}")
    yield part(16, "iso-8859-16")


def other_single_byte() -> Iterator[Entry]:
    yield single_byte("ascii", "ascii7 default ISO_646.irv:1983", "ascii us-ascii ansi_x3.4-1968",
                      page=WINDOWS_1252)._replace(superset=UTF8)
    yield Entry("TIS620.2533 TIS620.2533-0",
                table(singles("tis_620", [*characters.ASCII, *characters.EUC])), "tis-620",
                superset=table(singles("cp874")), page=WINDOWS_874)
    yield single_byte("cp874", f"ms874 {ibm(874)}", "windows-874 dos-874")
    java_names = {1250: "cp5346", 1251: "cp5347 ansi-1251", 1252: "cp5348 ibm1252",
                  1253: "cp5349", 1254: "cp5350", 1257: "cp5353"}
    for number in range(1250, 1259):
        yield single_byte(f"cp{number}", java_names.get(number, ""),
                          f"windows-{number} cp{number} x-cp{number}",
                          changes="CA:05BA" if number == 1255 else "")
    yield single_byte("cp866", "", "ibm866 cp866 866 csibm866")
    yield single_byte("koi8_r", "", "koi8-r koi8_r koi8 koi cskoi8r")
    yield single_byte("koi8_u", "", "koi8-u", changes="AE:045E BE:040E")
    yield Entry("", iconv("KOI8-RU"), "koi8-ru", page=table(code_page("koi8_u", "AE:045E BE:040E")))
    yield single_byte("mac_roman", "", "macintosh mac csmacintosh x-mac-roman")
    yield single_byte("mac_cyrillic", "MacUkraine", "x-mac-cyrillic x-mac-ukrainian")
    yield single_byte("mac_romanian", "MacRomania")
    yield Entry("", table(characters.user_defined()), "x-user-defined", page=WINDOWS_1252)
    for codec in ("mac_arabic mac_croatian mac_farsi mac_greek mac_iceland mac_latin2 mac_turkish"
                  " hp_roman8 koi8_t kz1048 palmos ptcp154").split():
        yield single_byte(codec)
    for number in (37, 437, 500, 720, 737, 775, 850, 852, 855, 857, 858, 860, 861, 862, 863, 864,
                   865, 869, 1006, 1125, 1140):
        yield single_byte(f"cp{number:03}", f"{ibm(number)} {IBM_NAMES.get(number, '')}")


def east_asian() -> Iterator[Entry]:
    """Where XML goes through iconv, the national standard differs from what browsers read."""
    cp932, web_932 = table(shift_jis("cp932")), table(shift_jis("cp932", "80:80"))
    cp949 = table(double_byte("cp949", characters.HIGH))
    # Windows lacks the postal mark, which the national standard gained in 2002.
    korean = double_byte("cp949", characters.HIGH) | characters.listed("A2E8:327E")
    # Windows reads NEC's copy of IBM's characters, but writes IBM's own.
    written_932 = table(without_leads(b"\xED\xEE", shift_jis("cp932")))
    written_euc_jp = subset("euc_jp", JAPANESE)
    yield Entry("PCK", table(shift_jis("shift_jis", "5C:A5 7E:203E")),
                "shift_jis shift-jis sjis x-sjis csshiftjis ms_kanji", cp932, web_932)
    yield Entry("cp932 windows-932 SJIS-win SJIS-open", cp932, "windows-31j ms932", page=web_932,
                written=written_932)
    yield Entry("eucjis euc-jp-linux Extended_UNIX_Code_Packed_Format_for_Japanese",
                iconv("EUC-JP"), "euc-jp x-euc-jp cseucpkdfmtjapanese", page=EUC_JP,
                written=written_euc_jp)
    yield Entry("eucJP-ms eucJP-open eucJP-win EUC_JP_Solaris", iconv("EUC-JP-MS"),
                page=EUC_JP._replace(iconv_name="EUC-JP-MS"), written=written_euc_jp)
    yield Entry("cp51932", EUC_JP, page=EUC_JP, written=table(without_leads(b"\x8F", JAPANESE)))
    yield Entry("JIS JIS_Encoding", iconv("ISO-2022-JP"), "iso-2022-jp csiso2022jp",
                iconv("ISO-2022-JP-2"), ISO_2022_JP)
    yield Entry("cp50220 cp50221 ms50220 ms50221 windows-50220 windows-50221 windows-iso2022jp",
                ISO_2022_JP, page=ISO_2022_JP)
    yield Entry(f"5601 KSC5601-1987 {ibm(970)} ibm-eucKR", iconv("EUC-KR"),
                "euc-kr cseuckr korean ks_c_5601-1987 ks_c_5601-1989 ksc5601 ksc_5601"
                " csksc56011987 iso-ir-149", table(korean), cp949,
                written=subset("euc_kr", korean))
    yield Entry("cp949 MSCP949", cp949, "windows-949", page=cp949)
    yield Entry("CN-GB", iconv("GB2312"), "gb2312 gb_2312 gb_2312-80 csgb2312 csiso58gb231280"
                " iso-ir-58 chinese", iconv("GBK"), GB18030, written=subset("gb2312", SIMPLIFIED))
    yield Entry("windows-936 mswin-936", iconv("GBK"), "gbk x-gbk", page=GB18030,
                written=subset("gbk", SIMPLIFIED))
    yield Entry("GB18030-2022", iconv("GB18030"), "gb18030", page=GB18030,
                written=table(without_leads(b"\x80", SIMPLIFIED), "GB18030"))
    yield Entry("cp950 windows-950 Big5-Solaris", iconv("BIG5"), "big5 cn-big5 csbig5 x-x-big5",
                page=BIG5, written=subset("cp950", TRADITIONAL))
    yield Entry("big5hk big5hk-2001 Big5-HKSCS-2001 big5-hkscs:unicode3.0 MS950-HKSCS"
                " MS950-HKSCS-XP", iconv("BIG5-HKSCS"), "big5-hkscs", page=BIG5,
                written=subset("big5hkscs", TRADITIONAL))
    # Browsers refuse a page in these.
    for name, labels, names in [
        ("ISO-2022-KR", "iso-2022-kr csiso2022kr", ""),
        ("ISO-2022-CN", "iso-2022-cn", "ISO-2022-CN-GB"),
        ("ISO-2022-CN-EXT", "iso-2022-cn-ext", ""),
    ]:
        yield Entry(names, iconv(name), labels, page=iconv(name))


IBM_NAMES = {
    278: "ebcdic-sv", 285: "ebcdic-gb", 437: "windows-437", 500: "ebcdic-cp-bh", 855: "csPCp855",
    858: "PC-Multilingual-850+euro", 904: "csIBBM904", 943: "943C cp943C ibm943C",
    1140: "ebcdic-us-37+euro ebcdic-us-037+euro", 1141: "ebcdic-de-273+euro",
    1142: "ebcdic-dk-277+euro ebcdic-no-277+euro", 1143: "ebcdic-fi-278+euro ebcdic-se-278+euro",
    1144: "ebcdic-it-280+euro", 1145: "ebcdic-es-284+euro", 1146: "ebcdic-gb-285+euro",
    1147: "ebcdic-fr-297+euro ebcdic-fr-277+euro", 1148: "ebcdic-international-500+euro",
    1149: "ebcdic-is-871+euro ebcdic-s-871+euro", 9030: f"IBM-Thai {ibm(838)}",
}

# What glibc calls an encoding, and the names of it that glibc lacks.
ICONV_NAMES = {
    "CSA_Z243.4-1985-1": "csa71",
    "CSA_Z243.4-1985-2": "csa72",
    "EBCDIC-AT-DE": "csIBMEBCDICATDE",
    "ECMA-CYRILLIC": "KOI8-E",
    "EUC-JISX0213": "euc_jis_2004",
    "EUC-TW": "CNS11643",
    "GB_1988-80": "csISO57GB1988",
    "ISO-2022-JP-2": "iso2022_jp_1 iso2022_jp_ext",
    "ISO-2022-JP-3": "iso2022_jp_2004",
    "ISO_11548-1": "ISO_TR_11548-1",
    "ISO_5427:1981": "ISO5427Cyrillic1981",
    "JOHAB": "KSC5601-1992",
    "PT": "csISO16Portuguese",
    "SHIFT_JISX0213": "shift_jis_2004 shift_jis_0213:2004 sjis_0213 sjis_0213:2004",
    "BRF": "", "TSCII": "", "UTF-7": "", "UTF-7-IMAP": "", "VISCII": "",
}


def left_to_iconv() -> Iterator[Entry]:
    for name, names in ICONV_NAMES.items():
        yield Entry(f"{name} {names}", iconv(name))
    for number in (273, 277, 278, 280, 284, 285, 290, 297, 420, 424, 856, 868, 870, 871, 875, 904,
                   918, 921, 922, 930, 933, 935, 937, 939, 943, 1025, 1026, 1046, 1047, 1097, 1112,
                   1122, 1123, 1124, 1129, *range(1141, 1150), 1166, 1364, 9030):
        yield Entry(f"{ibm(number)} {IBM_NAMES.get(number, '')}", iconv(f"IBM{number}"))


def key_of(name: str) -> str:
    return re.sub("[-_.: ]", "", name.lower())


def keys_of(entries: List[Entry]) -> Dict[str, int]:
    keys: Dict[str, int] = {}
    for index, entry in enumerate(entries):
        for name in f"{entry.names} {entry.labels}".split():
            assert keys.setdefault(key_of(name), index) == index, name
    # Twice, since an alias may be the only name here of one of Python's codecs.
    for _ in range(2):
        for alias, codec in aliases.items():
            if key_of(codec) in keys:
                keys.setdefault(key_of(alias), keys[key_of(codec)])
            elif key_of(alias) in keys:
                keys[key_of(codec)] = keys[key_of(alias)]
    return keys


def print_array(declaration: str, items: List[str], count: str = "") -> None:
    print(f"const {declaration} = {{", ",\n".join(items), "};", sep="\n")
    if count:
        print(f"const size_t {count} = {len(items)};")


def print_entries(entries: List[Entry]) -> None:
    assert "utf-8" in entries[0].labels.split()
    items = []
    for entry in entries:
        page, usual = entry.page or Method(), entry.superset or entry.exact
        if usual.scheme == "NONE":
            usual = page._replace(iconv_name=usual.iconv_name)
        written = (entry.written or entry.exact)._replace(iconv_name=entry.exact.iconv_name)
        items.append(f"{{{entry.exact}, {usual}, {page}, {written}, FORM_{entry.form}}}")
    print_array("CatalogueEntry catalogue_entries[]", items)
    labels = {label: i for i, entry in enumerate(entries) for label in entry.labels.split()}
    for kind, names in ("key", keys_of(entries)), ("label", labels):
        assert max(map(len, names)) < 40
        print_array(f"CatalogueName catalogue_{kind}s[]",
                    [f'{{"{name}", {index}}}' for name, index in sorted(names.items())],
                    f"catalogue_{kind}_count")


def main() -> None:
    print('#include "input/encoding/catalogue.h"')
    print_entries([*unicode(), *iso_8859(), *other_single_byte(), *east_asian(), *left_to_iconv()])
    assert len(rows) <= ROWS_END - FIRST_ROW and len(texts) <= EMPTY_CELL - FIRST_TEXT
    print_array("uint16_t catalogue_rows[][256]", [f"{{{','.join(map(str, r))}}}" for r in rows])
    print_array("char catalogue_texts[][UTF8_MAX + 1]",
                ['"' + "".join(f"\\x{byte:02X}" for byte in text.encode()) + '"' for text in texts])
    print_array("Gb18030Range catalogue_gb18030_ranges[]",
                [f"{{{number}, {code}}}" for number, code in characters.gb18030_ranges().items()],
                "catalogue_gb18030_range_count")


if __name__ == "__main__":
    main()
