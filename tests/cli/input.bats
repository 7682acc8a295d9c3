#!/usr/bin/env bats
# Encodings, irregular and broken XML, DTDs and HTML.

load common

# given FORMAT ARGUMENT...: runs xpq on what printf makes of the format.
given() {
    # shellcheck disable=SC2059 # the format is the document
    printf "$1" | xpq "${@:2}"
}

declaration() {
    echo "<?xml version='1.0' encoding='$1'?>"
}

@test "any encoding and any line ends give the same nodes and lines" {
    for encoding in UTF-8 UTF-16 UTF-16BE UTF-32 UTF-32LE windows-1252 GB18030 IBM1140; do
        for end in '\n' '\r\n' '\r'; do
            printf %b "$(declaration $encoding)$end<r>$end<a k='é${end}'>€$end</a><b/></r>" |
                iconv -t $encoding >saved.xml
            for parser in auto libxml2; do
                prints "$(lines '3:<a k="é ">€' '</a>' '5:<b/>')" xpq --parser=$parser -n '/r/*' saved.xml
            done
        done
    done
}

@test "bytes outweigh a declaration, unless strict" {
    { declaration UTF-16 && echo '<a>é</a>'; } >dotnet.xml
    prints é xpq -s /a dotnet.xml
    refuses 'declares the encoding UTF-16' xpq --strict /a dotnet.xml
}

@test "an unknown or wrong encoding is named, with the flag that mends it" {
    refuses ':2:5: byte 0xE9 .*--encoding' given '\n<a>c\xe9</a>' -c /a
    refuses ':2:4: byte 0x81 .*cp1252.*--encoding' given "$(declaration cp1252)\n<a>\x81</a>" -c /a
    refuses 'runes.*--encoding' given "$(declaration runes)<a/>" /a
    refuses '--encoding.*runes' xpq --encoding runes /a example.xml
    prints é given "$(declaration runes)<a>\xe9</a>" --encoding latin1 -s /a
}

@test "documents back to back keep their own encodings and DTDs" {
    printf '<a>é</a>\n' >utf8
    printf '\xef\xbb\xbf%s<a>é</a>\n' "$(declaration UTF-8)" >marked
    printf '%s<a>\xe9</a>\n' "$(declaration ISO-8859-1)" >latin
    printf '%s<!DOCTYPE a [<!ENTITY e "\xe9">]><a>&e;</a>\n' "$(declaration CP1252)" >entity
    iconv -t UTF-16 utf8 >wide
    cat utf8 latin marked entity entity marked latin wide wide >all
    prints "$(seq -f %g:é 9)" xpq -ns /a all
    prints "$(seq -f %g:é 9)" xpq --parser=libxml2 -ns /a all
    refuses 'root element' xpq --strict -c /a <(cat utf8 utf8)
}

@test "a mark or a declaration changes the encoding, even where the last cannot read it" {
    for first in Shift_JIS GBK KOI8-R UTF-16; do
        for next in UTF-8 UTF-16LE UTF-16BE; do
            { declaration $first && echo '<a>я</a>'; } | iconv -t $first >outer
            printf '\ufeff%s<a>é</a>\n' "$(declaration $next)" | iconv -t $next | cat outer - outer >all
            for parser in auto libxml2; do
                prints "$(lines я é я)" xpq --parser=$parser -s /a all
            done
        done
    done
    capture given "$(declaration latin1)<a/>\xe9<b>\xe9</b>" --recover -s /
    same "$output" éé
}

@test "ordinary irregularities are read in silence, and refused by --strict" {
    for document in ' <?xml version="1.0"?><a>©</a>' '<a>©</a><b/>' '<a><p:b>©</p:b></a>' \
        '<a>&copy;</a>' '<a k="&#27;\x1b">©</a>'; do
        prints © given "$document" -s /a
        refuses ':1:[0-9]+: ' given "$document" --strict -c /a
    done
}

@test "empty standard input is no match, and an empty file is an error" {
    : >empty.xml
    gzip -k empty.xml
    xz -k empty.xml
    for parser in auto libxml2; do
        gives 1 '' given '' --parser=$parser /a
        refuses empty given '' --parser=$parser --strict /a
        for file in empty.xml*; do
            refuses empty xpq --parser=$parser /a "$file"
        done
    done
}

@test "--recover keeps the text, and warns once for each kind of repair" {
    capture given '<a>\nx & y & z\n1 < 2 &no; \xff</b> cut' --recover -s /a
    same "$status$output" "$(lines 0 'x & y & z' '1 < 2 &no; � cut')"
    same "$(grep -c warning <<<"$stderr")" 6
    like "$stderr" ':2: warning: [^:]*bare &[^:]*2'
    refuses '--recover' given '<a>&</a>' --parser=libxml2 --recover -c /a
}

@test "--dtd stands in for a document's DTD, after its internal subset" {
    lines "<?xml encoding='latin1'?>" $'<!ENTITY e "\xe9"><!ENTITY f "outer">' \
        '<![INCLUDE[<!ATTLIST a k CDATA "v" i ID #IMPLIED>]]>' >my.dtd
    echo '<!DOCTYPE a SYSTEM "x" [<!ENTITY f "inner">]><a i="1">&e;&f;</a>' >named.xml
    echo '<a i="1">&e;&f;</a>' >bare.xml
    refuses '1:55: .*&e;.*--dtd' xpq -c /a named.xml
    prints "$(lines '<a i="1" k="v">éinner</a>' '<a i="1" k="v">éouter</a>')" \
        xpq --dtd <(cat my.dtd) -h 'id(1)' named.xml bare.xml
}

@test "of several --dtd files, the later one's declarations win" {
    printf '<!ENTITY a "1"><!ENTITY b "1"><!ATTLIST r k CDATA "1" l CDATA "1">' >one.dtd
    printf '<?xml encoding="UTF-8"?>\n<!ENTITY b "2">\n<!ATTLIST r l CDATA "2">' >two.dtd
    lines '' '<!ENTITY>' >bad.dtd
    echo '<r>&a;&b;</r>' >in.xml
    for parser in auto libxml2; do
        prints '<r l="2" k="1">12</r>' xpq --parser=$parser --dtd one.dtd --dtd two.dtd / in.xml
        prints '<r k="1" l="1">11</r>' xpq --parser=$parser --dtd two.dtd --dtd one.dtd / in.xml
        refuses 'line 2 of bad.dtd' xpq --parser=$parser --dtd one.dtd --dtd bad.dtd --dtd two.dtd / in.xml
    done
    for open in '<!ENTITY b "2"' '<!-- b'; do
        printf %s "$open" >open.dtd
        refuses 'line 1 of open.dtd' xpq --dtd one.dtd --dtd open.dtd / in.xml
    done
    refuses '--dtd absent.dtd' xpq --dtd absent.dtd --dtd one.dtd / in.xml
}

@test "a --dtd that is missing or malformed is named" {
    refuses '--dtd absent.dtd: No such file' xpq --dtd absent.dtd /a example.xml
    refuses '--dtd reports: Is a directory' xpq --dtd reports /a example.xml
    lines '' '<!ENTITY>' >bad.dtd
    refuses 'line 2 of bad.dtd' xpq --dtd bad.dtd /a example.xml
}

@test "no socket and no other file is opened for a document" {
    skip_if_sanitized
    strace -o /dev/null true || skip 'strace cannot trace here'
    echo '<!ENTITY leak "SECRET">' | tee outside.dtd outside.ent >outside.txt
    local prolog='<!DOCTYPE a SYSTEM "outside.dtd" [<!ENTITY % p SYSTEM "outside.ent">%p;
        <!ENTITY e SYSTEM "outside.txt"><!ENTITY h SYSTEM "http://outside.invalid/">]>'
    echo "$prolog<a xmlns:x='http://www.w3.org/2001/XInclude'><x:include href='outside.txt'/></a>" >1.xml
    echo "$prolog<a>&e;</a>" >2.xml
    echo "$prolog<a>&h;</a>" >3.xml
    echo "$prolog<a>&leak;</a>" >4.xml
    echo '<!ENTITY % q SYSTEM "outside.ent">%q;' >given.dtd
    for flag in --parser=auto --parser=libxml2 --dtd=given.dtd; do
        capture strace -f -o calls -e trace=%file,%network xpq $flag -c '//*' [1-4].xml
        same "$status $output" '2 1.xml:2'
        like "$stderr" '&e; is an external.*&h; is an external.*unknown entity &leak;'
        like "$(<calls)" 4.xml
        same "$(grep -E 'outside|socket|connect|catalog' calls)" ''
    done
}

@test "a plain file loads no library for DTDs or archives" {
    skip_if_sanitized
    echo '<!DOCTYPE a SYSTEM "a.dtd" [<!ELEMENT a ANY>]><a>&nbsp;</a>' >plain.xml
    LD_DEBUG=files xpq -c /a plain.xml >count 2>loaded
    same "$(<count)" 1
    like "$(<loaded)" libc.so
    same "$(grep -E 'libxml2|libarchive|libz|gconv' loaded)" ''
}

@test "HTML is chosen by name or by flag" {
    printf '<!doctype html>\n<title>t</title>\n<P id=x>caf\xe9<br>&euro;<p>two' >page.HTM
    prints '3:<p id="x">café<br/>€</p>' xpq -n 'id("x")' page.HTM
    gzip -k page.HTM
    prints 2 xpq -c //p page.HTM.gz
    prints 2 xpq --html -c //p <page.HTM
    refuses ':1:1: .*--html' xpq -c //p <page.HTM
}

@test "a directory yields files by extension or by declaration" {
    mkdir tree
    echo '<a/>' | tee tree/a.svg tree/b.txt | gzip >tree/c.xml.gz
    { declaration UTF-8 && echo '<a/>'; } | tee tree/d.conf tree/g.dtd | xz >tree/e
    echo '<a/>' >tree/f.props
    prints "$(lines tree/{a.svg,c.xml.gz,d.conf,e,f.props})" xpq -l /a tree
}

@test "a declaration whose prefix is no name is read alike by both parsers" {
    echo '<a k="1" xmlns:-p="u&amp;" xmlns:q="v" xmlns::r="w"/>' >odd.xml
    echo '<!DOCTYPE a [<!ATTLIST a xmlns:1 CDATA "u">]><a/>' >default.xml
    echo '<a xmlns:-p=""/>' >empty.xml
    local parser
    for parser in auto libxml2; do
        prints '<a xmlns:-p="u&amp;" xmlns:q="v" xmlns::r="w" k="1"/>' xpq --parser=$parser / odd.xml
        prints '<a xmlns:1="u"/>' xpq --parser=$parser / default.xml
        refuses 'xmlns:-p' xpq --parser=$parser / empty.xml
        refuses 'qualified name' xpq --parser=$parser --strict / odd.xml
    done
}
