#!/usr/bin/env bats
# What may stand around a document, and what is said of names that XML does not allow.

load common

@test "a name that begins wrongly is shown, and a bare < is still called one" {
    refuses '1:4: a name cannot begin with the digit "2", as "2nd" does.*--recover' \
        xpq -c /r <<<'<r><2nd>x</2nd></r>'
    refuses 'a name cannot begin with the digit "2", as "2x"' xpq -c /r <<<'<r><?2x?></r>'
    for text in 'a < b' 'a <= b' 'a << b'; do
        refuses '1:6: a bare < must be written &lt;' xpq -c /r <<<"<r>$text</r>"
    done
    refuses 'expected an attribute, > or /> in the tag <b' xpq -c /r <<<'<r>a <b && c</r>'
}

@test "NULs after the last tag are padding, unless strict" {
    for encoding in UTF-8 UTF-16 UTF-16BE UTF-32; do
        { echo '<a>é</a>' && head -c 700000 /dev/zero && echo; } | iconv -f UTF-8 -t $encoding >padded.xml
        { cat padded.xml && echo '<a/>' | iconv -t $encoding; } >followed.xml
        for option in -j1 -j4 --parser=libxml2 --recover; do
            prints é xpq $option -s /a padded.xml
            prints é xpq $option -s /a < <(cat padded.xml && printf '\0')
        done
        refuses 'followed.xml:3:1: .*after NULs' xpq -c /a followed.xml
        refuses 'followed.xml:3:1: .*after NULs' xpq --parser=libxml2 -c /a followed.xml
    done
    refuses ':1:5: ' xpq --strict -c /a < <(printf '<a/>\0')
    refuses ':1:5: ' xpq --strict --parser=libxml2 -c /a < <(printf '<a/>\0')
}

@test "padding takes no memory" {
    skip_if_sanitized
    echo '<a>x</a>' >padded.xml
    truncate -s 100M padded.xml
    prints x bash -c 'ulimit -v 60000 && xpq -j1 -s /a padded.xml'
}

@test "--recover keeps NULs that something follows as text" {
    capture xpq --recover -s / < <(printf '<a>1</a>\0\0<a>2</a>\0')
    same "$status $output" '0 1��2'
    like "$stderr" 'no character \(2 times\)'
}

@test "--recover goes on past a declaration that does not come first" {
    declaration='<?xml version="1.0"?>'
    for before in '<!-- licence -->' '<?style x?>' '<!DOCTYPE a>' "$declaration"; do
        printf '%s\n%s<a>x</a>' "$before" "$declaration" >late.xml
        refuses 'late.xml:2:1: an XML declaration .*--recover gets past' xpq -c /a late.xml
        capture xpq --recover -s / late.xml
        same "$status $output" '0 x'
        like "$stderr" '^xpq: late.xml:2: warning: [^:]*declaration[^:]*\(1 time\)$'
    done
    for text in "words$declaration<a/>" "<a>$declaration</a>"; do
        capture xpq --recover -c /a <<<"$text"
        same "$status $output" '0 1'
        like "$stderr" 'warning: .*declaration'
    done
    prints 2 xpq --recover -c /a <<<" $declaration<a/><!-- next -->$declaration<a/>"
}

@test "an input that --recover has repaired is not called empty" {
    printf '<<' >in.xml
    for input in in.xml -; do
        capture xpq --recover -s / $input <in.xml
        same "$status $output" '0 <<'
    done
}
