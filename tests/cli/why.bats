# --why: where a query or a field went empty, and what was probably meant.

load common

# explains REGEX ARGUMENT...: no match, and the reason.
explains() {
    capture xpq --why "${@:2}"
    same "status $status" 'status 1' && like "$stderr" "$1"
}

@test "it names the empty step and its candidates, after the file's name" {
    capture xpq --why /library/shelve/book library.xml
    same "$stderr" "$(lines \
        "xpq: library.xml: in '/library/shelve', the step 'shelve' matches 0 of 2 candidates" \
        "xpq: library.xml: did you mean 'shelf'?")"
    same "$output" ''
}

@test "it says nothing after a match" {
    prints 3 xpq --why -c //book library.xml
    prints 0 xpq --why 'count(//missing)' library.xml
}

@test "it finds the name that was meant" {
    explains "'book'\? Letter case" //Book library.xml
    explains "'@isbn'\?" //book/@isnb library.xml
    explains 'write @isbn' //book/isbn library.xml
    explains 'write title without the @' //book/@title library.xml
    explains 'write // for /.* /library/shelf/book$' /library/book library.xml
    explains 'write \.// before it' '//shelf[title]' library.xml
    explains 'elsewhere.* /library/shelf/book/note$' //title/ancestor::note library.xml
    explains 'did you mean text\(\)' //title/text library.xml
    explains 'xmlns is no attribute' '/*/@xmlns' pom.xml
    explains 'names there are title, author, price, note$' //book/publisher library.xml
}

@test "it names the prefix or namespace at fault" {
    uri=http://maven.apache.org/POM/4.0.0
    explains "add -N =$uri" --strict /project/version pom.xml
    explains "not urn:x: use -N m=$uri" -N m=urn:x //m:version pom.xml
    explains 'in no namespace' -N =urn:x //book library.xml
    explains "writes it 'android:name'" //activity/@name AndroidManifest.xml
}

@test "it names the predicate that emptied the path, as typed" {
    explains "after '//book\[price\]', the predicate \[@year  >2000\] keeps 0 of 3 .*from 1851 to 1862" \
        '//book[price][@year  >2000][1]/title' library.xml
    explains "after '\(//book\)', the predicate \[4\]" '(//book)[4]' library.xml
    explains "after 'book', the predicate \[price > 99\]" '//shelf[book[price > 99]]' library.xml
    explains "did you mean 'title'" '//book[contains(titel, "x")]' library.xml
    explains "'price > 99' holds for none" '//book[title and price > 99]' library.xml
    explains 'never all at once' '//book[author = "Hugo" and price < 10]' library.xml
}

@test "it knows the slips with positions" {
    explains 'start at 1' '//book[0]' library.xml
    explains 'write \(//book\)\[3\]' '//book[3]' library.xml
}

@test "it knows the slips with values" {
    explains "needs quotes: write 'Hugo'$" '//book[author = Hugo]' library.xml
    explains "needs quotes: write '2024-03-09'$" '//a[@on = 2024-03-09]' <<<'<a on="2024-03-09"/>'
    explains "if it is text, write 'Eliot'" '//book[author = Eliot]' library.xml
    explains "'Hugo'\? Letter case" '//book[author = "hugo"]' library.xml
    explains "are 'Melville', 'Hugo', 'Darwin'" '//book[author = "Eliot"]' library.xml
    explains 'normalize-space\(\.\)' '//a[. = "x y"]' <<<'<a> x  y </a>'
    explains 'compares numbers' '//book[title > "a"]' library.xml
    explains 'only the first node' '//book[contains(*, "Hugo")]' library.xml
}

@test "it names a character that makes a value only look right" {
    echo '<r><p>Net&#160;sum</p><p class="a&#xFEFF;b">Tax</p></r>' >in.xml
    for query in '//p[. = "Net sum"]' '//p[normalize-space() = "Net sum"]' '/r["Net sum" = p]' '/r/p = "Net sum"'; do
        explains "has 'Net<U\+00A0 no-break space>sum', which only looks like 'Net sum'" "$query" in.xml
    done
    explains "has 't<U\+00A0 no-break space>s'" '//*[contains(., "t s")]' in.xml
    explains "'a<U\+FEFF byte-order mark>b'" --css .ab in.xml
    explains "'Tax', which only looks like 'Tax<U\+200B zero-width space>'" $'//p[. = "Tax\u200b"]' in.xml
}

@test "it says what current() is" {
    explains "'current\(\)/@year' is empty: current\(\) is the root here" '//book[@year = current()/@year]' library.xml
    [[ $stderr != *'no candidates'* ]]
}

@test "a fault after the answer does not change the status" {
    { echo '<r><a/>' && repeat 100000 '<b/>'; } >cut.xml
    gives 1 '' xpq -l 'not(//a)' cut.xml
    explains 'warning: --why cannot explain: the input ends' -l 'not(//a)' cut.xml
}

@test "it explains a scalar" {
    explains "'count\(//book\)' is 3" 'count(//book) > 3' library.xml
    explains "'Melville', which is not a number" 'sum(//author)' library.xml
    explains "did you mean 'note'" 'string(//nose)' library.xml
    explains 'the result is false' 'not(//book)' library.xml
}

@test "it explains each side of a union, each query and each file" {
    explains "'//Book'.*'//Title'" '//Book | //Title' library.xml
    explains "'//Book'.*'//Title'" -e //Book -e //Title library.xml
    explains 'library.xml: in.*pom.xml: in' //missing library.xml pom.xml
}

@test "text from the document cannot reach the terminal as a command" {
    explains 'values of' '//a[. = "y"]' <<<'<a>x&#27;[2J&#155;</a>'
    [[ $stderr != *$'\e'* && $stderr != *$'\xc2\x9b'* ]]
}

@test "a huge query gets a short answer" {
    { repeat 5000 '//x |' && echo //x; } >wide
    explains "step 'x'" -f wide library.xml
    [ "$(wc -l <<<"$stderr")" -lt 100 ]
    { echo //book && repeat 5000 /title/.. && echo /titel; } >long
    explains "did you mean 'title'" -f long library.xml
}

@test "out of memory, it gives the whole explanation or an error" {
    skip_if_sanitized
    withstands_any_allocation --why '//book[price]/titel | //book[author = "Eliot"]' library.xml
}

@test "it loads nothing after a match" {
    { echo '<r>' && repeat 100000 '<a>text</a>' && echo '</r>'; } >many.xml
    capture xpq --why --stats -c //a < <(cat many.xml)
    same "$output" 100000
    (($(sed -n 's/nodes: //p' <<<"$stderr") < 50000))
    explains "did you mean 'a'" //A < <(gzip <many.xml)
}

@test "it sums up the members of an archive, and warns of a repair once" {
    echo '<a>x & y</a>' >bare.xml
    explains "^xpq: \\(standard input\\)!bare.xml:1: warning[^"$'\n'"]*"$'\n'"[^&]* in 2 files[^&]*!bare.xml: [^&]*$" \
        --recover //missing < <(tar -c bare.xml example.xml)
}

@test "a directory gets one summary, from the file in which the query got furthest" {
    mkdir many
    for i in {10..49}; do echo '<r><other/></r>' >"many/$i.xml"; done
    echo '<r><a><z/></a></r>' >many/20.xml
    echo '<r><a><name/></a></r>' | tee many/30.xml >many/40.xml
    for threads in -j1 -j4; do
        capture xpq --why "$threads" /r/a/nmae many
        same "$status $stderr" "1 $(lines \
            "xpq: there is no match in 40 files; '/r/a/nmae' got furthest in this one:" \
            "xpq: many/30.xml: in '/r/a/nmae', the step 'nmae' matches 0 of 1 candidate" \
            "xpq: many/30.xml: did you mean 'name'?")"
    done
    explains "^xpq: pom.xml: .*in 40 files.*many/30.xml" /r/a/nmae many pom.xml
    explains "49.xml: assertion failed.*in 40 files.*many/30.xml: did" --assert /r/a/nmae many
    same "$(grep -c candidate <<<"$stderr")" 1
    capture xpq --why -l /r/other many
    like "$status $stderr" '^0 .* in 3 files'
}

# reports REGEX ARGUMENT...: one line, and the output and the status are as without --why.
reports() {
    capture xpq "${@:2}"
    local plain="$status $output"
    capture xpq --why "${@:2}"
    same "$status $output" "$plain" && like "$stderr" "$1" && same "$(wc -l <<<"$stderr")" 1
}

@test "it reports a field that is empty in every row, with the name that was meant" {
    reports "field 'titel' is empty in every row.*mean 'title'" //book -F titel -F note library.xml
    reports "field 'titel' .*mean 'title'" //book --format '{@isbn}: {titel}' library.xml
    reports "field 'id:=isbn' .*write @isbn" //book -F id:=isbn library.xml
    reports 'write title without the @' //book -F @title library.xml
    reports "writes it 'android:name'" //activity -F @name AndroidManifest.xml
    reports "NaN in every row.*mean 'price'" //book -F 'prize * 2' library.xml
    reports "mean 'title'" //book -F 'normalize-space(titel)' --sort price library.xml
    reports "mean 'title'.*mean 'note'" //book -F 'titel | nose' library.xml
    reports "mean '@year'" //book -F '//book[@year = current()/@yaer]' library.xml
    reports "mean 'title'" -e //shelf -e //book --slurp -F titel pom.xml library.xml
    reports 'empty in every row$' '1 to 3' -F '.[. > 3]' library.xml
    reports "field 'note' is empty" -m2 //book -F note library.xml
}

@test "it reports a field that dropped items" {
    reports "field 'book' dropped .* in 1 of 2 rows.*string-join\(\) or array" //shelf -F book library.xml
    reports 'in 2 of 3 rows' //book -F 'tokenize(title)' library.xml
    reports 'in 2 of 3 rows' //book -F ../book/@isbn library.xml
}

@test "it says nothing of sound fields, or with -q, or unasked" {
    prints $'0\tfalse\t18' xpq --why '//book[2]' -F 'count(x)' -F 'false()' -F price library.xml
    prints '' xpq --why -q //book -F titel -F '*' library.xml
    prints $'\tMoby-Dick' xpq -m1 //book -F titel -F '*' library.xml
}

@test "fields are reported once for the run, whatever the engine and the threads" {
    mkdir many
    for i in {10..39}; do echo '<r><a><t/><t>x</t></a></r>' >"many/$i.xml"; done
    echo '<r><a rare="1"><name/><t>x</t></a></r>' | tee many/25.xml >many/35.xml
    for means in --engine={stream,top-down,bottom-up} -j1 -j4; do
        capture xpq --why "$means" //a -F nmae -F @rare -F t many
        like "$stderr" "^xpq: the field 'nmae' .* in many/25.xml: .*'name'.*field 't' .* 28 of 30 rows"
        same "$(wc -l <<<"$stderr")" 2
    done
}

@test "the report on fields takes a pipe, which need not end" {
    capture xpq --why //book -F titel < <(gzip <library.xml)
    like "$status $stderr" "^0 .*mean 'title'"
    capture timeout 60 xpq --why -m2 //a -F nmae -F name < <(echo '<r>' && yes '<a><name>x</name></a>')
    same "$status $output" "0 $(lines $'\tx' $'\tx')"
    like "$stderr" "near the start.*mean 'name'"
}

@test "a fault after the last row leaves the report and the status alone" {
    { echo '<r><a><name/></a>' && repeat 100000 '<b/>'; } >cut.xml
    reports "mean 'name'" -m1 //a -F nmae cut.xml
}

@test "a full disk costs only the report on fields" {
    { echo '<r>' && repeat 500000 '<a><name>x</name></a>' && echo '</r>'; } >many.xml
    capture bash -o pipefail -c 'ulimit -f 1000; cat many.xml | xpq --why //a -F nmae | wc -l'
    same "$status $output" '0 500000'
    like "$stderr" 'warning: --why cannot explain: .*temporary file'
    capture bash -c 'ulimit -f 1000; cat many.xml | xpq //a --sort . -m1 -F "position() + 1"'
    like "$status $output$stderr" '^2 xpq: .*temporary file'
}

@test "the report on fields takes little memory" {
    skip_if_sanitized
    { echo '<r>' && repeat 3000000 '<a><name>x</name><t/><t/></a>' && echo '</r>'; } >large.xml
    xpq --why --stats -j2 //a -F nmae -F t large.xml >/dev/null 2>report
    like "$(<report)" "mean 'name'.* in 3000000 of 3000000 rows"
    (($(sed -n 's/peak-memory: \([0-9]*\).*/\1/p' report) < 60 << 20))
}

@test "names in the summary cannot reach the terminal as a command" {
    mkdir odd
    echo '<a/>' | tee odd/$'\e[2J.xml' >odd/z.xml
    explains '2J.xml: ' $'//b[. = "\e[1m"]' odd
    [[ $stderr != *$'\e'* ]]
    reports '2J.xml: ' /a -F $'\e[1m:=b' odd
    [[ $stderr != *$'\e'* ]]
}

@test "out of memory, it gives the whole summary or an error" {
    skip_if_sanitized
    withstands_any_allocation --why -j1 //testcas reports
}

@test "with -m, the report on fields does not wait for a pipe that stays open" {
    mkfifo pipe
    exec 8<>pipe
    echo '<r><i><name>x</name></i><i><name>y</name></i>' >&8
    capture timeout 60 xpq --why //i -F name -F nmae -m1 <pipe
    like "$status $output $stderr" "^0 x.*'nmae' is empty.*did you mean 'name'"
    echo '<r><i><name>x</name></i><i><name>y</name></i>' >&8
    capture timeout 60 xpq --why //i -F /r/i/name -m1 <pipe
    exec 8>&-
    like "$status $output $stderr" '^0 x .*cannot explain'
}

@test "nothing false is said of a field that reads position() in sorted order" {
    prints "$(lines '' w)" xpq --why //i -F 'if (position() = 2) then t else ()' --sort-desc @k \
        <<<'<r><i k="1"><t>w</t></i><i k="2"/></r>'
}
