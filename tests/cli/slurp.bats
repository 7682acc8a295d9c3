# --slurp. CI also runs this under ThreadSanitizer.

load common

@test "files, directories, archives and pipes make one document" {
    gzip -k reports/money.xml
    tar -cf both.tar reports/*.xml
    prints 16 xpq --slurp 'count(/testsuite/testcase)' reports both.tar - <reports/money.xml
    prints 8 xpq --slurp -c //testcase reports
    prints '' xpq --slurp --assert 'count(/*) = 3' reports
}

@test "a node keeps its file, line and path, and names are printed only with -H" {
    printf '<r><a>1</a></r>' >1.xml
    printf '\n\n<r><a k="v">2</a></r>' >2.xml
    prints "$(lines 1 2)" xpq --slurp -s //a 1.xml 2.xml
    prints "$(lines '1.xml:1:/r[1]/a[1]' '2.xml:3:/r[1]/a[1]')" xpq --slurp -Hnp //a 1.xml 2.xml
    prints 2.xml:v xpq --slurp -H //@k 1.xml 2.xml
    prints "$(lines file,. 2.xml,2 1.xml,1)" xpq --slurp -H //a -F . --csv --sort-desc . 1.xml 2.xml
    same "$(xpq --slurp --json //a 1.xml 2.xml | jq -r .file)" "$(lines 1.xml 2.xml)"
    capture xpq --slurp --assert 'not(//@k)' 1.xml 2.xml
    like "$stderr" $'^\\(all inputs\\): assertion failed.*\n2.xml:3: /r\\[1]/a\\[1]/@k$'
}

@test "one file's nodes can be looked up from another's" {
    echo '<ids><id>empty</id></ids>' >ids.xml
    for engine in auto top-down bottom-up; do
        prints '<b id="empty"/>' xpq --slurp --engine=$engine '//b[@id = /ids/id]' example.xml ids.xml
    done
}

@test "any input's error fails the whole, and names that input" {
    echo '<a>' >cut.xml
    refuses '^xpq: cut.xml:2' xpq --slurp 'count(//a)' example.xml cut.xml example.xml
    refuses '^xpq: missing.xml: No such' xpq --slurp -c //a example.xml missing.xml
}

@test "each input has its own warnings, encoding and parser" {
    echo '<a>x & y</a>' >bare.xml
    echo '<a>é</a>' | iconv -t UTF-16 >wide.xml
    echo '<a>one<br>' >page.html
    capture xpq --slurp --recover 'string-join(//a, "|")' wide.xml bare.xml page.html
    like "$output" '^é\|x & y\|one'
    like "$stderr" $'^xpq: bare.xml:1: warning: [^\n]*$'
}

@test "without a document there is no match" {
    mkdir nothing
    gives 1 '' xpq --slurp 'count(/)' nothing - </dev/null
    refuses 'no XML' xpq --slurp --assert 'true()' nothing
    prints 2 xpq --slurp -c //a - example.xml </dev/null
}

@test "it reads everything again where it must, pipes too" {
    capture xpq --slurp --why //shelf/bok example.xml - < <(cat library.xml)
    like "$status $stderr" "^1 xpq: \\(all inputs\\): .*did you mean 'book'"
    capture xpq --slurp --why -q 'not(//a)' example.xml - < <(cat library.xml)
    like "$status $stderr" '^1 .*the result is false'
    prints "$(lines 2:accounts 4:money)" xpq --slurp '/*' --sort @name --format '{2 * position()}:{@name}' \
        <(cat reports/money.xml) - < <(tar -c reports/accounts.xml)
}

@test "a file that changes between two readings is an error, even within a second" {
    echo '<a>1</a>' >a.xml
    touch -d '2020-01-01 00:00:00.1' a.xml
    # It writes more than a pipe holds, so xpq has finished with a.xml by the time it goes on.
    change_later() {
        repeat 400000 '<b/>' && echo '<a>2</a>' >a.xml && touch -d '2020-01-01 00:00:00.2' a.xml
    }
    refuses 'a.xml: the input changed' xpq --slurp //a --sort . -F 'position() + 1' a.xml - < <(change_later)
}

@test "the files after a pipe are not read before it ends" {
    echo '<a>1</a>' >a.xml
    echo '<a>old</a>' >b.xml
    change_later() { repeat 400000 '<b/>' && echo '<a>new</a>' >b.xml; }
    prints "$(lines 1 new)" xpq -j 4 --slurp -s //a a.xml - b.xml < <(change_later)
}

@test "files that are read ahead keep their place among archives, large files and warnings" {
    mkdir many
    for i in {10..49}; do echo "<r>$(repeat 100 "<a>$i</a>")</r>" >"many/$i.xml"; done
    gzip many/12.xml many/13.xml
    echo trailing >>many/13.xml.gz
    echo '<a>x & y</a>' >many/20.xml
    repeat 300000 '<a>1</a>' >many/30.xml
    tar -cf both.tar many/4*.xml
    wanted=$(transcript 'many/20.xml:1: warning' -j 1 --recover --slurp 'sum(//a[. > 0])' many both.tar many)
    same "$(transcript . -j 4 --recover --slurp 'sum(//a[. > 0])' many both.tar many)" "$wanted"
    rm many/13.xml.gz many/20.xml
    wanted=$(answer -j 1 --slurp -Hn //a many both.tar many)
    same "$(answer -j 4 --slurp -Hn //a many both.tar many)" "$wanted"
}

@test "it makes one outline, and lists no files" {
    wanted=$(answer --outline reports)
    same "$(answer --slurp --outline reports)" "$wanted"
    refuses 'cannot be used together' xpq --slurp -l //a reports
}

@test "out of memory, it gives the whole answer or an error" {
    skip_if_sanitized
    withstands_any_allocation --slurp -Hn //failure reports example.xml
    withstands_any_allocation --slurp --outline reports example.xml
    withstands_any_allocation --slurp --why //missing reports
}
