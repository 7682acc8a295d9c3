#!/usr/bin/env bats
# --column, --source, --vimgrep, context and location(). excerpts_test.c tries them on random
# documents. CI also runs this under ThreadSanitizer.

load common
load tmux

# numbered COUNT: a document whose line N + 1 is <a n="N"/>.
numbered() {
    echo '<r>' && seq -f '<a n="%.0f"/>' "$1" && echo '</r>'
}

peak() {
    sed -n 's/peak-memory: //p' stats
}

@test "--column counts characters, and gives an attribute its own line" {
    printf '<r>é😀<a\r\n  k="1"/>\r<b/></r>' >u.xml
    prints "$(lines '1:6:<a k="1"/>' 2:3:1 '3:1:<b/>')" xpq --column '/r/* | //@k' u.xml
    prints 2:3:1 xpq -n --column //@k u.xml
    prints 1:1 xpq -n //@k u.xml
    prints 2:3:1 xpq --column //@k --format '{line()}' u.xml
    prints "$(lines file,line,column,. u.xml,2,3,1)" xpq -H --column --csv //@k -F . u.xml
    prints '{"line":2,"column":3,".":"1"}' xpq --column --json //@k -F . u.xml
    prints '{"file":"u.xml","line":2,"column":3,"path":"/r[1]/a[1]/@k","type":"attribute","value":"1"}' \
        xpq --column --json //@k u.xml
    refuses "two columns are named 'column'" xpq --column --csv //a -F column u.xml
}

@test "location() gives a node's own file, line and column, wherever it is called" {
    prints library.xml:9:22 xpq 'location(//book[3 > price div 4]/@year)' library.xml
    prints 201 xpq '//book[location() = "library.xml:9:5"]/@isbn' library.xml
    prints "$(lines library.xml:1:1 '')" xpq -e 'location(/)' -e 'location(//none)' library.xml
    prints reports/money.xml:4:5 xpq --slurp '//failure/location()' reports
    refuses 'location.*--strict' xpq --strict 'location()' library.xml
}

@test "--source gives nodes as they are written" {
    prints "$(lines 'name="Ink &amp; Paper"' '<!-- ground floor -->' \
        '<![CDATA[worn, "as is" & <cheap>]]>' '<?sort title?>')" \
        xpq --source '/*/@name | //comment() | //note/text() | //processing-instruction()' library.xml
    prints "$(lines '<LI Class=new>One' Class=new '<li>Two')" \
        xpq --html --source '//li | //@class' <<<'<UL><LI Class=new>One<li>Two</UL>'
}

@test "the root's source is the whole document, however it comes" {
    { printf '<?xml version="1.0"?>\r\n<!-- é -->' && numbered 60000 && printf ' '; } >whole.xml
    { printf '\xEF\xBB\xBF' && cat whole.xml; } >marked.xml
    iconv -f UTF-8 -t UTF-16 whole.xml >wide.xml
    gzip -k whole.xml
    zip -q whole.zip whole.xml
    for file in whole.xml marked.xml wide.xml whole.xml.gz whole.zip; do
        for flag in -j1 -j3 --engine=top-down; do
            same "$(answer -h $flag --source / $file)" "$(cksum <whole.xml)"
        done
        same "$(answer -h --source / < <(cat $file))" "$(cksum <whole.xml)"
    done
    same "$(answer --slurp --source / whole.xml wide.xml)" "$(cat whole.xml whole.xml | cksum)"
}

@test "documents back to back may differ in encoding" {
    { numbered 60000 && printf '<?xml version="1.0" encoding="ISO-8859-1"?>\n<s>\xE9<b/></s>\n'; } >two.xml
    for threads in 1 3; do
        prints "$(lines '60001:<a n="60000"/>' '60002-</r>' \
            '60003-<?xml version="1.0" encoding="ISO-8859-1"?>' '60004:<s>é<b/></s>')" \
            xpq -j$threads -nA2 '//a[@n = 60000] | //b' two.xml
        prints '-:60004:6:<s>é<b/></s>' \
            bash -c "cat two.xml | xpq -j$threads --vimgrep //b | sed 's/(standard input)/-/'"
    done
}

@test "a node that has no source is printed as by -x, where it stands" {
    lines '<!DOCTYPE r [<!ENTITY e "<p:b  k=&#39;1&#39;>x</p:b>"><!ATTLIST r d CDATA "2">]>' \
        '<r xmlns:p="u"' " v='3'> &e;</r>" >dtd.xml
    prints "$(lines 2:1:'xmlns:p="u"' "3:2:v='3'" 2:1:'d="2"' 3:9:'<p:b xmlns:p="u" k="1">x</p:b>')" \
        xpq --column --source '/r/namespace::p | /r/@* | /r/*' dtd.xml
    prints "$(lines '2:<r xmlns:p="u"' "3: v='3'> &e;</r>")" xpq -nC0 '/r/@*' dtd.xml
    prints '1:1:<body><p k="1">x</p></body>' xpq --html --column --source //body < <(printf '<P K=1>x')
}

@test "a node may stand at the very end of its file" {
    printf '<!-- c -->' >c.html
    printf '<p>one\n<p>two\n' >p.html
    prints "$(lines 'c.html:1:<!-- c -->' -- 'p.html:1:<p>one' 'p.html:2:<p>two')" \
        xpq --slurp -nHC0 /html c.html p.html
    prints "$(lines 'c.html:1:11:<!-- c -->' 'p.html:1:1:<p>one')" xpq --slurp --vimgrep /html c.html p.html
    prints '1:<!-- c -->' xpq -nC1 '//node()' c.html
    prints "$(lines 'c.html:1:<!-- c -->' -- 'p.html:1:<p>one' 'p.html:2:<p>two')" \
        xpq --slurp -nHC0 / c.html p.html
}

# shellcheck disable=SC2016 # a variable of XPath
@test "context streams for a map or a list of paths" {
    for query in '//book ! title' 'for $b in //book return $b/title' '//book[1]/title, //book[2]/title'; do
        wanted=$(answer -nC1 //title library.xml)
        same "$(answer --engine=stream -nC1 "$query" library.xml)" "$wanted"
        like "$(xpq --explain -C1 "$query")" 'engine: stream'
    done
}

@test "a large node keeps or lacks its source as a small one does" {
    { printf '<!DOCTYPE r [<!ENTITY e "y<b/>">]><r>' && repeat 400000 'text &#65;' && echo '&e;</r>'; } >late.xml
    wanted=$(answer -x '//text()' late.xml)
    same "$(answer --source '//text()' late.xml)" "$wanted"
    repeat 200000 '<P K=1>text' >implied.html
    wanted=$(answer //body implied.html)
    same "$(answer --source //body implied.html)" "$wanted"
}

@test "bytes that --recover gets past are no part of the output" {
    printf '<r><a>\xFF</a>\n<b>x</r>' >broken.xml
    capture xpq --recover --source '/r/*' broken.xml
    same "$status $output" "0 $(lines $'<a>\xEF\xBF\xBD</a>' '<b>x')"
    capture xpq --recover --column //b < <(printf '<r>\x93\xE2\x82é<b/></r>')
    same "$output" '1:8:<b/>'
}

@test "--vimgrep gives each result's line, with a column in bytes" {
    printf '<r>é<a/><a/>\r\n</r>' >u.xml
    prints "$(lines 'u.xml:1:6:<r>é<a/><a/>' 'u.xml:1:10:<r>é<a/><a/>')" xpq --vimgrep //a u.xml
    prints '1:6:<r>é<a/><a/>' xpq -h -m1 --vimgrep //a u.xml
    printf '<r>%s<a/>%s</r>\n' "$(repeat 489 é | tr -d '\n')" "$(repeat 500 é | tr -d '\n')" >full.xml
    prints "full.xml:1:982:$(<full.xml)" xpq --vimgrep //a full.xml
    sed 's/<r>/<r> /' full.xml >long.xml
    prints "long.xml:1:983:<a/>$(repeat 196 é | tr -d '\n')" xpq --vimgrep //a long.xml
}

@test "context is grep's" {
    numbered 40 >a.xml
    numbered 12 | sed 's/$/\r/' | head -c -2 >b.xml
    for flags in -C0 -nC1 -hA2 -nB3 '-nA1 -C4' '-C4 -B1' '-n -m2 -C2' -C99; do
        read -ra arguments <<<"$flags"
        wanted=$(grep "${arguments[@]}" -E 'n="(1|7|8|12|40)"' a.xml b.xml | cksum)
        [[ $flags == *-m2* ]] && wanted=$(grep "${arguments[@]}" -E 'n="(1|7)"' a.xml b.xml | cksum)
        same "$flags $(answer "${arguments[@]}" '//a[@n = (1, 7, 8, 12, 40)]' a.xml b.xml)" "$flags $wanted"
    done
    gives 1 '' xpq -C1 //none a.xml b.xml
    prints "$(lines '8:<a n="7"/>' -- '8:<a n="7"/>')" xpq -hnC0 '//a[@n = 7]' pom.xml a.xml a.xml
}

@test "context shows every line of a node, and several queries as their union" {
    prints "$(lines 2- 3: 4- -- 8- 9: 10: 11: 12: 13: 14: 15-)" \
        bash -c "xpq -nC1 -e '//book[note]' -e '//comment()' -e //note library.xml | sed -E 's/^([0-9]+.).*/\1/'"
    prints 5:41: bash -c "xpq --column -C0 '//book[1]/title/text()' -m1 library.xml | cut -c 1-5"
    numbered 9 >a.xml
    prints "$(lines '<a n="1"/>' -- '<a n="8"/>' '<a n="9"/>')" \
        xpq -m1 -C0 -e 'reverse(//a)' -e //a -e '//a[@n > 7]' a.xml
}

@test "in colour the node stands out" {
    prints $'\e[32m1\e[m\e[36m:\e[m<r>\e[1;31m<a>\e[m\n\e[32m2\e[m\e[36m:\e[m\e[1;31m</a>\e[m</r>' \
        xpq --color=always -nC0 //a <<<$'<r><a>\n</a></r>'
    prints $'\e[32m1\e[m\e[36m:\e[m\e[32m4\e[m\e[36m:\e[m<r>\e[1;31m<a/>\e[m</r>' \
        xpq --color=always -h --vimgrep //a <<<'<r><a/></r>'
}

@test "on a terminal, control characters in the source are escaped" {
    printf '<r>\033[2J\xC2\x9B\r\n<a/>\r</r>\n' >c.xml
    show 'xpq --source /r c.xml; xpq -C1 //a c.xml; xpq --vimgrep /r c.xml'
    same "$shown" "$(lines '<r>\x1b[2J\u009b' '<a/>\x0d</r>' '<r>\x1b[2J\u009b' '<a/>' '</r>' \
        'c.xml:1:1:<r>\x1b[2J\u009b' '[0]')"
}

@test "what cannot be shown is refused before any input is read" {
    for flag in --column --source --vimgrep -A1 -B1 -C1; do
        refuses 'needs a query that selects nodes' xpq $flag 'count(//a)' missing.xml
        refuses 'needs a query that selects nodes' xpq $flag '//a/name()' missing.xml
        refuses '--parser=libxml2 cannot' xpq $flag --parser=libxml2 //a missing.xml
    done
    refuses '--parser=libxml2 cannot' xpq --parser=libxml2 'location()' missing.xml
    for flags in '--source --vimgrep' '--source -C1' '-A1 -s' '--vimgrep --json' '-B1 --sort .' \
        '-C1 --sort-desc .' '--source --pretty' '--vimgrep -1' '-c -C1'; do
        read -ra arguments <<<"$flags"
        refuses 'cannot be used together' xpq "${arguments[@]}" //a missing.xml
    done
    refuses '-C needs a whole number' xpq -C x //a missing.xml
}

@test "lines come while the input is still open" {
    mkfifo in out
    xpq -nA1 //a <in >out 3>&- &
    exec 7>in 8<out
    printf '<r>\n<a/>\n' >&7
    read -r -t 30 line <&8
    same "$line" '2:<a/>'
    printf '<b/>\n<c/>' >&7
    read -r -t 30 line <&8
    same "$line" '3-<b/>'
    printf '<a/></r>' >&7
    exec 7>&-
    same "$(cat <&8)" '4:<c/><a/></r>'
}

@test "--vimgrep does not wait for the end of an element" {
    prints "$(lines '1:1:<r>' '2:1:<a/>')" timeout 60 bash -c \
        '(echo "<r>"; yes "<a/>") 2>/dev/null | xpq -h -m2 --vimgrep "//*"'
}

@test "-m reads on for the last lines, and no further" {
    prints "$(lines '<a/>' '<b/>' '<b/>')" timeout 60 bash -c \
        '(echo "<r>"; echo "<a/>"; sleep 0.2; yes "<b/>") 2>/dev/null | xpq -m1 -A2 //a'
}

@test "after a fault, no line is given as context that a later node might touch" {
    lines '<r>' '<a/>' '<b/>' '<c> & <a/>' >broken.xml
    capture xpq -nA5 //a broken.xml
    same "$status $output" "2 $(lines '2:<a/>' '3-<b/>')"
    like "$stderr" '^xpq: broken.xml:4:5: '
}

@test "a pipe's text is dropped as the search moves on" {
    skip_if_sanitized
    repeat 1500000 '<a>some text of no interest</a>' >many.xml
    echo '<b/>' >>many.xml
    for flag in --source --vimgrep -C2; do
        for query in //a //b; do
            wanted=$(answer -h $flag $query many.xml)
            # With nowhere to put it, all that is kept stays in memory.
            same "$(TMPDIR=missing xpq -h -j2 --stats $flag $query < <(cat many.xml) 2>stats | cksum)" "$wanted"
            (($(peak) < 24000000))
        done
    done
}

@test "one long line, and a node that holds many results, take little memory" {
    skip_if_sanitized
    { echo '<r>' && repeat 1000000 '<a>some text of no interest</a>' && echo '</r>'; } | tr -d '\n' >line.xml
    for flag in --column --source --vimgrep -C2; do
        wanted=$(answer -h $flag '//*' line.xml)
        same "$(xpq -h -j2 --stats $flag '//*' < <(cat line.xml) 2>stats | cksum)" "$wanted"
        (($(peak) < 32000000))
    done
}

@test "a file that changes before its source is read is an error" {
    numbered 200000 >changing.xml
    mkfifo out
    xpq --source //a changing.xml >out 2>errors 3>&- &
    exec 8<out
    read -r -t 30 line <&8
    same "$line" '<a n="1"/>'
    echo '<!-- -->' >>changing.xml
    cat <&8 >/dev/null
    status=0
    wait $! || status=$?
    like "$status $(<errors)" '^2 xpq: changing.xml: the file changed'
}

@test "a full disk is an error" {
    numbered 600000 >many.xml
    capture bash -c 'ulimit -f 1000; cat many.xml 2>/dev/null | xpq --source /'
    like "$status $output$stderr" '^2 xpq: .*temporary file'
}

@test "any allocation may fail" {
    skip_if_sanitized
    gzip -k library.xml
    withstands_any_allocation -nC1 -e //title -e //@year -m2 library.xml.gz
    withstands_any_allocation --source '//book | //namespace::*' --slurp library.xml pom.xml
    withstands_any_allocation --vimgrep //title --sort 'location()' library.xml
}
