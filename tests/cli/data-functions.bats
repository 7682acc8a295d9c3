# inner-text(), and the functions of versions, dates, radixes and escapes.
# shellcheck disable=SC2016

load common

# each CALL: reads lines of `TEXT ==> RESULT`, and makes the call with each text as $t.
each() {
    local line wanted
    while IFS= read -r line; do
        wanted=${line##* ==>}
        echo "$line"
        capture xpq --var "t=${line% ==>*}" "$1" library.xml
        ran_quietly
        same "$output" "${wanted# }"
    done
}

# shows QUERY FLAG...: reads lines of `MARKUP ==> TEXT`, both with the escapes of printf's %b.
shows() {
    local line engine
    while IFS= read -r line; do
        printf '%b' "${line% ==> *}" >page
        for engine in auto top-down; do
            echo "$engine $line"
            prints "$(printf '[%b]' "${line##* ==> }")" \
                xpq --engine=$engine "concat('[', $1, ']')" "${@:2}" page
        done
    done
}

@test "inner-text collapses whitespace, and puts one line feed between blocks" {
    shows 'inner-text()' --html <<'END'
<title>t</title> a \n <b> b </b><i>c</i>d\f ==> a b cd
<div> <div> <p> a </p> </div> <p></p> </div> b <hr> c ==> a\nb\nc
<h1>a</h1><ul><li>b<ol><li>c</ol><li>d</ul><dl><dt>e<dd>f</dl> ==> a\nb\nc\nd\ne\nf
<form><fieldset><legend>a</legend>b<select><option>c<option>d</select></fieldset></form> ==> a\nb\nc\nd
a <br> b<br><br><br>c<br> ==> a\nb\n\n\nc
<p>a<br></p><p>b</p><br><p>c ==> a\nb\n\nc
&nbsp;a&nbsp; &nbsp;b ==> \xc2\xa0a\xc2\xa0 \xc2\xa0b
a<script>x</script><style>y</style><template><p>z</p></template><!--c-->b ==> ab
END
}

@test "inner-text puts a tab between cells, even empty ones" {
    shows 'inner-text()' --html <<'END'
x<table><caption>c</caption><tr><th> a <th> b <tr> <td>1</td> <td>2</td> </table>y ==> x\nc\na\tb\n1\t2\ny
<table><tr><td>a<td><td>c<tr><td><td>b<td> <tr><td>d</table> ==> a\t\tc\n\tb\t\nd
<table><tr><td><p>a<p>b</td><td><div>c</div><td>d<br><td>e</table> ==> a\nb\tc\td\te
<table><tr><td>a<td><table><tr><td>b<td>c</table><td>d</table> ==> a\tb\tc\td
END
}

@test "inner-text keeps the whitespace in pre, also for a node inside one" {
    shows 'inner-text()' --html <<'END'
a<pre>\n  b <i> c\n\n\td</i>\n</pre> e  f ==> a\n  b  c\n\n\td\ne f
<pre>a<pre>b  c</pre>d  e</pre>f  g<textarea>h  i</textarea> ==> a\nb  c\nd  e\nf gh  i
END
    local path
    for path in //code '//code/text()'; do
        shows "inner-text($path)" --html <<'END'
<pre><span><code> a  b\n c </code></span></pre> ==> a  b\n c
<pre>x</pre><code> a  b\n c </code> ==> a b c
END
    done
    echo '<r><c>a  b</c><pre><c>c  d</c><pre/><c>e  f</c></pre><c>g  h</c></r>' >mixed.xml
    prints "$(lines 'g h' 'e  f' 'c  d' 'a b')" xpq 'reverse(//c) ! inner-text()' mixed.xml
}

@test "inner-text takes XHTML, and any kind of node" {
    shows 'inner-text()' <<'END'
<html xmlns="urn:x"><head><title>t</title></head><body><p>a<br/>b</p>c</body></html> ==> a\nb\nc
<h:div xmlns:h="urn:x"><h:p>a</h:p><P>b<![CDATA[ c]]><?p q?></P></h:div> ==> a\nb c
END
    shows "string-join((//@k, //comment(), //title, //script) ! inner-text(), '|'),
        inner-text(//none)" --html <<'END'
<title> t  u </title><script>x</script><pre k=" a  b "><!-- c  d --> ==> a b|c d|t u|
END
    refuses 'needs nodes' xpq 'inner-text("a")' library.xml
}

@test "inner-text is linear at any depth" {
    { repeat 99000 '<div><b>x</b>' && repeat 99000 '</div>'; } >deep.xml
    prints 197999 timeout 30 xpq 'string-length(inner-text())' deep.xml
    prints 99000 timeout 30 xpq 'count(//b[inner-text() = "x"])' deep.xml
}

@test "inner-text is the same with every engine and number of threads" {
    local item='<div><p>a  <b>b</b></p><script>s</script><pre><c>c  d</c></pre><c>e  f</c></div>'
    { echo '<r><pre>' && repeat 8000 "$item" && echo '</pre>' && repeat 8000 "$item" &&
        echo '</r>'; } >large.xml
    local query wanted flag
    for query in '//div/inner-text()' '//c/inner-text()' '//c/text()/inner-text()' \
        'count(//c[inner-text() = "e f"])' 'count(//*[contains(inner-text(), "a b")])' \
        '//div[contains(., "e  f")]/inner-text()' '//c[. = "c  d"]/inner-text()' \
        '//b/inner-text(../../c)' 'inner-text(//c)' 'inner-text()'; do
        wanted=$(answer --no-optimize --engine=top-down -j1 "$query" large.xml)
        for flag in -j1 -j3 --engine=top-down --parser=libxml2; do
            same "$query $flag $(answer "$flag" "$query" large.xml)" "$query $flag $wanted"
        done
    done
    prints 8000 xpq -c --html '//c[inner-text() = "e f"]' large.xml
    prints 8000 xpq -c --engine=bottom-up '//c[inner-text() = "e f"]' large.xml
}

@test "version-key orders versions, under --sort and in a query" {
    local ordered=(nightly 0 0.0.1 0.9 1.0-alpha 1.0-alpha.1 1.0-alpha.beta 1.0-beta 1.0-M1
        1.0-rc2-SNAPSHOT 1.0rc2 1.0-RC10 1.0.0-SNAPSHOT 1.0-é 1.0 1.0-2 1.0-10 1.0.1 v1.2 1.10 2
        99999999999999999998 99999999999999999999 100000000000000000000)
    { echo '<r><v/>' && printf '<v>%s</v>\n' "${ordered[@]}" | tac && echo '</r>'; } >v.xml
    prints "$(lines "${ordered[@]}")" xpq -s //v --sort 'version-key(.)' -m "${#ordered[@]}" v.xml
    prints 0 xpq 'count(//v[.!=""][version-key(.) le version-key(following-sibling::v)])' v.xml
    prints "${ordered[-1]}" xpq -s '//v[version-key(.) = max(//v/version-key(.))]' v.xml
}

@test "version-key is the same for each spelling of a version" {
    each 'compare(version-key($t), version-key("1"))' <<'END'
1.0.0 ==> 0
  v01.00  ==> 0
1.0+build.7 ==> 0
1.0.0.Final ==> 0
1.0.RELEASE ==> 0
1.0.0.0.1 ==> 1
1.0~rc1 ==> -1
END
    gives 1 '' xpq 'version-key(" - ")' library.xml
}

@test "date-seconds reads ISO 8601" {
    export TZ=XXX-9
    each 'date-seconds($t)' <<'END'
  2024-06-01  ==> 1717200000
2024-06 ==> 1717200000
2024 ==> 1704067200
20240601 ==> 1717200000
2024-06-01Z ==> 1717200000
2024-06-01-05:00 ==> 1717218000
2024-06-01t12:00z ==> 1717243200
2024-06-01T14+02 ==> 1717243200
2024-06-01 12:00:00,123 ==> 1717243200.123
2024-06-01 17:30:00 +0530 ==> 1717243200
2024-06-01 12:00:00 UTC ==> 1717243200
20240601T120000Z ==> 1717243200
20240601140000 +0200 ==> 1717243200
2024-05-31T24:00:00 ==> 1717200000
2016-12-31T18:59:60-05:00 ==> 1483228800
1969-12-31T23:59:59.9Z ==> -0.1
1970-01-01T00:00:00.5000000000000000000000000 ==> 0.5
-0001-01-01 ==> -62198755200
END
}

@test "date-seconds reads RFC 822" {
    each 'date-seconds($t)' <<'END'
Sat, 01 Jun 2024 12:00:00 GMT ==> 1717243200
1 jun 24 5:00 pdt ==> 1717243200
SATURDAY,1 JUNE 2024 14:00:00 +0200 (CEST) ==> 1717243200
Mon 01-Jun-2024 14:00:00 GMT+02:00 ==> 1717243200
01 Jun 2024 14:00 CEST ==> 1717243200
01 Jun 2024 12:00 A ==> 1717243200
01 Jun 2024 ==> 1717200000
31 Dec 69 19:00:01 EST ==> 1
END
}

@test "date-seconds is NaN for anything else" {
    printf '%s ==> NaN\n' '' soon 1717243200 171724 2024-6-1 06/01/2024 2024-00-01 2024-13-01 \
        2024-06-00 1900-02-29 2024-06-01T 2024-06-01x 2024-06-0112:00 \
        2024-06-01T{25:00,24:01,12:60} \
        2024-06-01T12:00:{60,61,00.,00+24:00,00+02:60,00+2,00Zx} 2024-06-01T24:00:00.1 \
        '31 Jun 2024' '1 Ju 2024' 'Sot, 1 Jun 2024' '1 Jun 20245' '1 Jun 2024 12:00 IST' \
        '1 Jun 2024 01:00 PM' >cases
    each 'date-seconds($t)' <cases
}

@test "iso-date gives the second in which a time lies" {
    each 'iso-date($t)' <<'END'
1717243200.9 ==> 2024-06-01T12:00:00Z
-0.1 ==> 1969-12-31T23:59:59Z
253402300800 ==> 10000-01-01T00:00:00Z
1e300 ==>
never ==>
END
}

@test "parse-integer takes a sign, and ignores whitespace and underscores" {
    each 'parse-integer($t, 16)' <<'END'
 -fF  ==> -255
+dead_BEEF ==> 3735928559
1 0 ==> 16
0x10 ==> NaN
g ==> NaN
1.0 ==> NaN
1- ==> NaN
--1 ==> NaN
-_ ==> NaN
 ==> NaN
END
    prints "$(lines 12 1295 NaN Infinity)" xpq library.xml -e \
        'parse-integer("012"), parse-integer("zZ", 36), parse-integer("2", 2),
        1 div parse-integer("-0")'
}

@test "parse-integer gives the nearest double, as number does" {
    prints true xpq library.xml -e 'every $n in 1 to 330 satisfies
        let $t := string-join((1 to $n) ! (. * . * $n mod 10))
        return parse-integer($t) = number($t)'
    # Half way between two doubles, and then a little more.
    each 'parse-integer($t, 16) div parse-integer("1000000000000000000000000000", 16) - 2' <<'END'
2000000000000100000000000000 ==> 0
2000000000000100000000000001 ==> 0.0000000000000004440892098500626
END
}

@test "a bad radix is an error, before any input if it is written out" {
    local radix
    for radix in 1 37 2.5; do
        refuses "radix .* 2 to 36, not $radix" xpq "//none[parse-integer(., $radix)]" library.xml
    done
    refuses 'radix .* not NaN' xpq '//book[parse-integer(@year, @none) > 0]' library.xml
}

@test "decode-from-uri gives only characters that XML allows" {
    each 'decode-from-uri($t)' <<'END'
a+b%2B%2fé%c3%A9%F0%9F%8C%B3 ==> a b+/éé🌳
%2541 ==> %41
50% ==> 50�
%4 ==> �
%zz1%4g2 ==> �1�2
%éa! ==> �!
%aé! ==> �!
%🌳🌳! ==> �!
%é ==> �
%ŁŁ! ==> �!
%E9t%E2%82x%80 ==> �t�x�
%C3%C3%A9 ==> �é
%00%1B%EF%BF%BF%ED%A0%80 ==> ����
END
}

@test "these functions are no part of XPath 1.0, and other functions of dates point to them" {
    refuses 'strict' xpq --strict 'inner-text()' library.xml
    refuses 'date-seconds' xpq 'xs:date("2024-06-01")' library.xml
}

@test "these functions withstand a failed allocation" {
    skip_if_sanitized
    withstands_any_allocation library.xml -e \
        'inner-text(), version-key("1.2"), iso-date(0), decode-from-uri("a+b")'
}

@test "inner-text of a node that many rows share is not found for each" {
    { echo '<r><h>t</h>' && repeat 50000 '<d><b>x</b>' && repeat 50000 '</d>' && echo '</r>'; } >deep.xml
    like "$(xpq --explain //b -F 'inner-text(/r/h)')" 'engine: top-down'
    same "$(xpq --engine=stream //b -F 'inner-text()' -F 'inner-text(/r/h)' deep.xml | uniq -c | xargs)" '50000 x t'
}
