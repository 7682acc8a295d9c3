# --well-formed.

load common

# Each line of standard input is a document.
all_pass() {
    while IFS= read -r document; do
        for kernel in '' plain; do
            XPQ_SIMD=$kernel prints '' xpq --well-formed <<<"$document" || same "$document" 'no fault' || return
        done
    done
}

# Each line of standard input is a pattern for the message, a bar, and a document.
all_fail() {
    while IFS='|' read -r message document; do
        refuses "^xpq: \\(standard input\\):1:[0-9]+: .*$message" xpq --well-formed <<<"$document" || return
    done
}

@test "it is silent on success, and names the first fault of each file" {
    prints '' xpq --well-formed example.xml library.xml reports
    printf '<a>\n</b>&' >a.xml
    echo '<a/><a/>' >b.xml
    echo '<a>&nbsp;</a>' >c.xml
    zip -q in.zip example.xml b.xml
    for flag in -j1 -j4 -q; do
        capture xpq $flag --well-formed example.xml a.xml b.xml library.xml absent.xml c.xml in.zip
        same "$status $output" '2 '
        same "$(cut -d ' ' -f 2 <<<"$stderr" | xargs)" 'a.xml:2:1: b.xml:1:5: absent.xml: c.xml:1:4: in.zip!b.xml:1:5:'
        [[ $stderr != *--strict* ]]
    done
}

@test "it reads as --strict does" {
    all_fail <<'END'
only one root|<a/><a/>
not declared|<p:a/>
does not allow|<a>&#1;</a>
bare &|<!DOCTYPE r SYSTEM "x"><r>&u</r>
outside the root|<!DOCTYPE r SYSTEM "x"><r/>&u;
END
    echo '<p><br></p>' >page.html
    refuses page.html:1: xpq --well-formed page.html
    mkdir site
    cp page.html site
    refuses 'no XML file' xpq --well-formed site
    like "$stderr" 'passed over 1 HTML file; .*--include'
    refuses site/page.html:1: xpq --well-formed --include '*.html' site
}

@test "a reference to what is never read is no fault" {
    all_pass <<'END'
<!DOCTYPE r SYSTEM "x"><r a="&u;">&u;&a-name-of-many-letters;&nbsp;</r>
<!DOCTYPE r PUBLIC "p" "x"><r xmlns:p="&u;" xmlns:q="&v;" p:k="" q:k=""/>
<!DOCTYPE r [<!ENTITY % p SYSTEM "p">%p;]><r>&u;</r>
<!DOCTYPE r [<!ENTITY e SYSTEM "e"><!ENTITY f "x&e;"><!ENTITY g "<b>&f;&e;</b>">]><r>&e;&f;&g;</r>
<!DOCTYPE r SYSTEM "x" [<!ENTITY f "x&u;"><!ATTLIST r a CDATA "&u;" b CDATA "&f;">]><r c="&f;">&f;</r>
<?xml version="1.0" standalone="yes"?><!DOCTYPE r [<!ENTITY e SYSTEM "e">]><r>&e;</r>
END
    refuses 'unknown entity' xpq --strict / <<<'<!DOCTYPE r SYSTEM "x"><r>&u;</r>'
}

@test "but it is one where XML forbids it, or no DTD is unread" {
    all_fail <<'END'
unknown entity &u;|<!DOCTYPE SYSTEM><SYSTEM>&u;</SYSTEM>
unknown entity &u;|<!DOCTYPE r [<!ENTITY % p SYSTEM "p">]><r>&u;</r>
unknown entity &u;|<!DOCTYPE r [<!ATTLIST r a CDATA "&u;">]><r/>
unknown entity &u;|<?xml version="1.0" standalone="yes"?><!DOCTYPE r SYSTEM "x"><r>&u;</r>
unknown entity &u;|<?xml version="1.0" standalone="yes"?><!DOCTYPE r [<!ENTITY % p SYSTEM "p">%p;]><r a="&u;"/>
attribute value cannot|<!DOCTYPE r [<!ENTITY e SYSTEM "e">]><r>&e;<b a="&e;"/></r>
attribute value cannot|<!DOCTYPE r [<!ENTITY e SYSTEM "e"><!ENTITY f "x&e;">]><r a="&f;"/>
attribute value cannot|<!DOCTYPE r [<!ENTITY e SYSTEM "e"><!ATTLIST r a CDATA "&e;">]><r/>
unparsed|<!DOCTYPE r [<!NOTATION n SYSTEM "n"><!ENTITY e SYSTEM "e" NDATA n>]><r>&e;</r>
END
}

@test "one file's unread DTD excuses nothing in the next" {
    echo '<!DOCTYPE r SYSTEM "x"><r><a>&u;</a></r>' >1.xml
    echo '<r><a>&u;</a></r>' >2.xml
    refuses '^xpq: 2.xml:1:7: [^:]*$' xpq -j1 --well-formed 1.xml 2.xml 1.xml
}

@test "with --dtd the external subset is read" {
    echo '<!ENTITY known "k">' >whole.dtd
    echo '<!ENTITY % more SYSTEM "more.ent">%more;' >part.dtd
    prints '' xpq --well-formed --dtd whole.dtd <<<'<!DOCTYPE r SYSTEM "x"><r>&known;</r>'
    refuses '&u;' xpq --well-formed --dtd whole.dtd <<<'<!DOCTYPE r SYSTEM "x"><r>&u;</r>'
    prints '' xpq --well-formed --dtd part.dtd <<<'<!DOCTYPE r SYSTEM "x" [<!ENTITY f "&u;">]><r>&u;&f;</r>'
}

@test "threads share a file full of such references, and store no node" {
    {
        echo '<!DOCTYPE r SYSTEM "x" [<!ENTITY e SYSTEM "e">]><r>'
        repeat 200000 '<a k="&u;">&a-name-of-many-letters; &u; &e;</a>'
    } >in.xml
    refuses ':200002:7: .*attribute value' xpq -j4 --well-formed < <(cat in.xml - <<<'<a k="&e;"/></r>')
    echo '</r>' >>in.xml
    capture xpq -j4 --stats --well-formed in.xml
    like "$status $stderr" $'^0 .*\nthreads: [2-4]\nbytes: '"$(wc -c <in.xml)"$'\nnodes: 0\n'
}

@test "nothing to check is an error" {
    mkdir none
    refuses 'no XML file' xpq --well-formed none
    refuses empty xpq --well-formed </dev/null
    refuses empty xpq --well-formed -q <<<' '
}

@test "it goes with no query, and no other way of reading" {
    for flag in -e1 --assert=1 --outline -c --json --explain --sort=. --recover --html --slurp --parser=libxml2; do
        refuses 'cannot be used together' xpq --well-formed $flag example.xml
    done
    refuses 'xpq --well-formed FILE' xpq --noout example.xml
}

@test "each allocation may fail" {
    skip_if_sanitized
    echo '<!DOCTYPE r SYSTEM "x" [<!ENTITY e SYSTEM "e"><!ATTLIST r a CDATA "&u;">]><r>&e;&u;</r>' >in.xml
    # The warning for the pages shows that it ran.
    mkdir pages
    echo '<p>' | tee pages/1.html >pages/2.html
    withstands_any_allocation -j1 --well-formed in.xml pages
}
