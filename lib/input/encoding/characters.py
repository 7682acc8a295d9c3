"""What the bytes of each built-in encoding mean, from Python's codecs. catalogue.py prints it."""

from typing import Callable, Dict, Iterable, Optional

# Each sequence of bytes that is a character, and its text. None is for a sequence that is no
# character, but shows that its first bytes begin a longer one.
Characters = Dict[bytes, Optional[str]]

ASCII, HIGH, EUC = range(0x80), range(0x81, 0xFF), range(0xA1, 0xFF)
SHIFT_JIS_LEADS = [*range(0x81, 0xA0), *range(0xE0, 0xFD)]

# GB 18030-2005 and -2022 took these out of the private use area, and browsers made A3A0 a space.
GB18030_CHANGES = """
    A3A0:3000 A8BC:1E3F A6D9:FE10 A6DA:FE12 A6DB:FE11 A6DC:FE13 A6DD:FE14 A6DE:FE15 A6DF:FE16
    A6EC:FE17 A6ED:FE18 A6F3:FE19 FE59:9FB4 FE61:9FB5 FE66:9FB6 FE67:9FB7 FE6D:9FB8 FE7E:9FB9
    FE90:9FBA FEA0:9FBB"""
# HKSCS-2008 added these to Big5, from 877A on.
HKSCS_2008 = """
    3875 21D53 2369E 26021 3EEC 258DE 3AF5 7AFC 9F97 24161 2890D 231EA 20A8A 2325E 430A 8484
    9F96 942F 4930 8613 5896 974A 9218 79D0 7A32 6660 6A29 889D 744C 7BC5 6782 7A2C 524F 9046
    34E6 73C4 25DB9 74C6 9FC7 57B3 492F 544C 4131 2368E 5818 7A72 27B65 8B8F 46AE 26E88 4181
    25D99 7BAE 224BC 9FC8 224C1 224C9 224CC 9FC9 8504 235BB 40B4 9FCA 44E1 2ADFF 62C1 706E 9FCB"""
# Second codes for characters that Big5 has elsewhere.
BIG5_DUPLICATES = """
    8E69:7BB8 8E6F:7C06 8E7E:7CCE 8EAB:7DD2 8EB4:7E1D 8ECD:8005 8ED0:8028 8F57:83C1 8F69:84A8
    8F6E:840F 8FCB:89A6 8FCC:89A9 8FFE:8D77 906D:90FD 907A:92B9 90DC:975C 90F1:97FF 91BF:9F16
    9244:8503 92AF:5159 92B0:515B 92B1:515D 92B2:515E 92C8:936E 92D1:7479 9447:6D67 94CA:799B
    95D9:9097 9644:975D 96ED:701E 96FC:5B28 9B76:7201 9B78:77D7 9B7B:7E87 9BC6:99D6 9BDE:91D4
    9BEC:60DE 9BF6:6FB6 9C42:8F36 9C53:4FBB 9C62:71DF 9C68:9104 9C6B:9DF0 9C77:83CF 9CBC:5C10
    9CBD:79E3 9CD0:5A67 9D57:8F0B 9D5A:7B51 9DC4:62D0 9EA9:6062 9EEF:75F9 9EFD:6C4A 9F60:9B2E
    9F66:9F17 9FCB:50ED 9FD8:5F0C A063:880F A077:62CE A0D5:7468 A0DF:7162 A0E4:7250 C6CF:5EF4
    C6D3:65E0 C6D5:7676 C6D7:96B6 C6DE:3003 C6DF:4EDD FA5F:5029 FA66:507D FABD:5305 FAC5:5344
    FAD5:537F FB48:5605 FBB8:5A77 FBF3:5E75 FBF9:5ED0 FC4F:5F58 FC6C:60A4 FCB9:6490 FCE2:6674
    FCF1:675E FDB7:6C9C FDB8:6E1D FDBB:6E2F FDF1:716E FE52:732A FE6F:745C FEAA:74E9 FEDD:7809"""


def decode(raw: bytes, codec: str) -> Optional[str]:
    try:
        return raw.decode(codec)
    except UnicodeDecodeError:
        return None


def listed(text: str) -> Characters:
    items = (item.split(":") for item in text.split())
    return {bytes.fromhex(raw): chr(int(code, 16)) for raw, code in items}


def singles(codec: str, among: Iterable[int] = range(256)) -> Characters:
    return {bytes([byte]): decode(bytes([byte]), codec) for byte in among}


def pairs(leads: Iterable[int], trails: Iterable[int],
          meaning: Callable[[bytes], Optional[str]]) -> Characters:
    return {raw: meaning(raw) for raw in (bytes([a, b]) for a in leads for b in trails)}


def double_byte(codec: str, leads: Iterable[int]) -> Characters:
    return singles("ascii", ASCII) | pairs(leads, range(0x40, 0xFF), lambda raw: decode(raw, codec))


def code_page(codec: str, changes: str = "") -> Characters:
    """As in a browser, where a byte from 80 to 9F that the page leaves out is that control."""
    controls = singles("latin_1", range(0x80, 0xA0))
    known = {raw: text for raw, text in singles(codec).items() if text is not None}
    return controls | known | listed(changes)


def user_defined() -> Characters:
    return {bytes([byte]): chr(byte if byte in ASCII else 0xF700 + byte) for byte in range(256)}


def shift_jis(codec: str, changes: str = "") -> Characters:
    return double_byte(codec, SHIFT_JIS_LEADS) | singles(codec, range(0xA1, 0xE0)) | listed(changes)


def euc_jp() -> Characters:
    """Its pairs are those of Windows' Shift_JIS, in the same order."""
    def from_windows(raw: bytes) -> Optional[str]:
        lead, trail = divmod((raw[0] - 0xA1) * 94 + raw[1] - 0xA1, 188)
        return decode(bytes([SHIFT_JIS_LEADS[lead], trail + 0x40 + (trail >= 0x3F)]), "cp932")

    katakana = pairs([0x8E], EUC, lambda raw: decode(raw, "euc_jp"))
    supplement = pairs(EUC, EUC, lambda raw: decode(b"\x8F" + raw, "euc_jp"))
    return (singles("ascii", ASCII) | katakana | pairs(EUC, EUC, from_windows)
            | {b"\x8F" + raw: text for raw, text in supplement.items()} | listed("8FA2B7:FF5E"))


def big5() -> Characters:
    """Hong Kong's, with Windows' symbols."""
    symbols = double_byte("cp950", range(0xA1, 0xA4))
    added = zip([*range(0x7A, 0x7F), *range(0xA1, 0xE0)], HKSCS_2008.split())
    control_pictures = enumerate([*range(0x2400, 0x2420), 0x2421], 0xC0)
    return (double_byte("big5hkscs", HIGH) | symbols | listed(BIG5_DUPLICATES)
            | {bytes([0x87, trail]): chr(int(code, 16)) for trail, code in added}
            | {bytes([0xA3, trail]): chr(code) for trail, code in control_pictures})


def gb18030() -> Characters:
    """Those of one and two bytes."""
    return double_byte("gb18030", HIGH) | listed("80:20AC" + GB18030_CHANGES)


def written_by(codec: str, table: Characters) -> Characters:
    """The part of a superset's table that a codec writes in the same way."""
    return {raw: text for raw, text in table.items()
            if text is not None and text.encode(codec, "ignore") == raw}


def without_leads(leads: bytes, table: Characters) -> Characters:
    return {raw: text for raw, text in table.items() if raw[0] not in leads}


def gb18030_ranges() -> Dict[int, int]:
    """Sequences of four bytes, by their number, at which a run of code points begins."""
    ranges = {}
    last = 0
    for number in range(39420):
        raw = bytes([0x81 + number // 12600, 0x30 + number // 1260 % 10,
                     0x81 + number // 10 % 126, 0x30 + number % 10])
        code = 0xE7C7 if number == 7457 else ord(raw.decode("gb18030"))  # swapped with A8BC
        if code != last + 1:
            ranges[number] = code
        last = code
    return ranges
