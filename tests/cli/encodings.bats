# The names of encodings, and binary XML. The tables are tested in unit/encoding_test.c. Nothing here
# needs iconv, so it holds for any C library.

load common

# declared NAME BYTES [ARGUMENT]...: the text of a document that declares NAME.
declared() {
    printf '<?xml version="1.0" encoding="%s"?><a>%b</a>' "$1" "$2" | xpq "${@:3}" -s /a
}

# page BYTES [ARGUMENT]...: the text of its paragraph.
page() {
    printf %b "$1" | xpq --html "${@:2}" -s //p
}

@test "a name means the same in a declaration, a meta element and --encoding" {
    while read -r bytes text names; do
        for name in $names; do
            prints "$text" declared "$name" "$bytes"
            prints "$text" declared runes "$bytes" --encoding "$name"
            prints "$text" page "<meta charset=$name><p>$bytes"
            prints "$text" page "<?xml version='1.0' encoding='$name'?><p>$bytes"
            prints "$text" page "<meta charset=koi8-r><p>$bytes" --encoding "$name"
        done
    done <<'END'
\xa4 € ISO8859_15 Latin-9 csISO885915 ISO8859_15_FDIS 8859_15
\xe0 א ISO-8859-8-I logical ibm-916 ISO_8859-8:1988
\x80 € Cp1252 cswindows1252 x-cp1252
\x8e é MacRoman x-MacRoman mac_roman
\x82 é Cp437 IBM00858 ibm-850
\xc3\xa9 é utf_8 utf-8-sig csUTF8 cp65001
\x87\x40 ① MS_Kanji csShiftJIS x-sjis s_jis MS932 windows-31j
\x8c\x63 똠 csEUCKR euc_kr KS_C_5601-1989 x-windows-949 uhc
\x85 … TIS-620 tis_620 csTIS620 iso-ir-166 MS874
\xc6\xfc 日 euc_jp ujis x-euc-jp
\x81\x40 丂 x-gbk EUC_CN csGB2312 MS936
END
}

@test "only XML that is not strict is read in a superset" {
    for name in US-ASCII ANSI_X3.4-1968 csASCII ISO646-US; do
        prints é declared $name é
        refuses "0xC3 is not valid $name" declared $name é --strict
    done
    refuses '0x87 is not valid MS_Kanji' declared MS_Kanji '\x87\x40' --strict
    refuses 'not a valid name' declared 8859_1 x --strict
    refuses '0x85 is not valid TIS-620' declared TIS-620 '\x85' --strict
}

@test "ISO-8859-1 is itself in XML, and windows-1252 in a page" {
    quote=$'\u2019'
    prints $'\xc2\x92' declared iso-8859-1 '\x92'
    prints "$quote" page '<meta charset=iso-8859-1><p>\x92'
    prints "$quote" page '<p>\x92' --encoding iso-8859-1
}

@test "a bad pair is an error in XML, and --recover loses nothing after it" {
    refuses '0xA2 is not valid EUC-KR' declared EUC-KR '\xa2\xe9AB'
    capture declared EUC-KR '\xa2\xe9AB' --recover
    like "$status $output" '^0 .AB$'
    prints ㉾ declared csEUCKR '\xa2\xe8'
    for case in 'Big5 \xfa\xa1\xa4\xa4\xa4\xa4 中中' 'ISO-2022-JP \e\x24B-!\x24"\x24"\e(B ああ'; do
        read -r name bytes text <<<"$case"
        capture declared "$name" "$bytes" --recover
        like "$status $output" "^0 .$text$"
    done
}

@test "the names that Java and Python give UTF-16 agree with its bytes" {
    for name in UnicodeLittle UnicodeLittleUnmarked utf_16_le utf_16 UnicodeBigUnmarked; do
        python3 -c 'import sys; sys.stdout.buffer.write(sys.argv[1].encode("utf-16-le"))' \
            "<?xml version='1.0' encoding='$name'?><a>x</a>" >wide.xml
        if [[ $name == *Big* ]]; then
            refuses "declares the encoding $name" xpq --strict -s /a wide.xml
        else
            prints x xpq --strict -s /a wide.xml
        fi
    done
}

@test "binary XML is named, with the tool that converts it" {
    while read -r bytes message; do
        printf %b "$bytes" >binary.xml
        for option in --strict --recover --encoding=latin1 -q; do
            refuses "binary.xml:.*binary format.*$message" xpq $option /a binary.xml
            [[ $stderr != *--recover* ]]
        done
        refuses "$message" xpq /a <(cat binary.xml)
    done <<'END'
\x03\0\x08\0\x40\x01\0\0 Android's compiled XML.*apktool
\x02\0\x0c\0\x40\x01\0\0 Android's table.*apktool
ABX\0\x10\x32 ABX.*abx2xml
bplist00\xd1\x01\x02 property list.*plutil
\xe0\0\0\x01\0\x3c Fast Infoset.*FI_SAX_XML
$EXI\x80\x40 EXI.*EXIficient
\x03\x01\x6a\0\x45 WBXML.*wbxml2xml
\x02\x9f\x53\x6a\0 WBXML
ElfFile\0\0\0 event log.*evtx_dump
\x0c\0\0\0M\0S\0B\0A\0M\0L\0 BAML.*ILSpy
END
    refuses 'Fast Infoset' xpq /a <(printf "<?xml encoding='finf'?>\xe0\0\0\1")
}

@test "text that only begins like binary XML is not taken for it" {
    for text in bplists "\$EXIT" ABX ElfFile; do
        refuses 'not XML.*--recover' xpq /a <<<"$text<a/>"
    done
}

@test "a directory's binary XML is reported if its name says XML, and the rest is searched" {
    mkdir app
    printf '\3\0\10\0' | tee app/a.xml >app/b.bin
    echo '<a>1</a>' >app/c.xml
    capture xpq -s /a app
    same "$status $output" '2 app/c.xml:1'
    like "$stderr" '^xpq: app/a.xml:[^/]*$'
}

@test "ISO-2022-JP may hold half-width katakana, as Java writes it, and joined strings" {
    prints ああ declared cp50221 '\e\x24B\x24"\e(B\e\x24B\x24"\e(B'
    prints ｱｲ declared ISO-2022-JP '\e(I12\e(B'
}

@test "a self-closed title hides no meta element" {
    prints аб page "<!--$(printf %1100s '')--><svg><title/></svg><meta charset=koi8-r><p>\xc1\xc2"
}

@test "--recover obeys the first declaration that names an encoding" {
    for before in '<?xml version="1.0"?>' 'a < b'; do
        capture xpq --recover -s /a < <(printf '%s<?xml version="1.0" encoding="koi8-r"?><a>\xc1</a>' "$before")
        same "$status $output" '0 а'
    done
}
