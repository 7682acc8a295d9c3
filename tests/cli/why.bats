# --why: where a query went empty, and what was probably meant.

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

@test "it explains each member of an archive, and warns of a repair once" {
    echo '<a>x & y</a>' >bare.xml
    explains "^xpq: \\(standard input\\)!bare.xml:1: warning[^"$'\n'"]*"$'\n'"[^&]*!example.xml: [^&]*$" \
        --recover //missing < <(tar -c bare.xml example.xml)
}
