# Giving a query, exit statuses, and mistakes on the command line.
# shellcheck disable=SC2016 # $NAME is XPath's

load common

@test "the query is the first operand, and options may follow" {
    prints "$(lines outer inner)" xpq '//a/ancestor::b[1]/@id' example.xml
    prints 3 xpq //b example.xml -c
    POSIXLY_CORRECT=1 prints 3 xpq //b example.xml --cou
}

@test "standard input is read with no file, or for -" {
    prints 3 xpq -c //b <example.xml
    prints "$(lines '(standard input):3' library.xml:0)" xpq -c //b - library.xml <example.xml
}

@test "-e is repeatable, and gives each query's results in turn" {
    prints "$(lines 3 fiction science 101)" \
        xpq -e 'count(//book)' --expression //shelf/@id -e '(//@isbn)[1]' <library.xml
}

@test "a query that begins with - goes after -e or --" {
    prints -3 xpq -e '-count(//b)' example.xml
    prints -3 xpq -- -3 example.xml
    refuses 'after -e or --' xpq '-3 + 1' example.xml
    refuses 'after -e or --' xpq '-count(//b)' example.xml
}

@test "-f reads a whole file as one query, as any editor saves it" {
    printf '\xef\xbb\xbf//book[2]\r\n  /@isbn\r\n' >q
    prints "$(lines 102 3)" xpq -f q -e 'count(//book)' library.xml
    prints 102 xpq --file - library.xml <q
}

@test "-f names the file, and the place of a fault in it" {
    refuses 'absent: No such file' xpq -f absent library.xml
    refuses 'reports: Is a directory' xpq -f reports library.xml
    printf '//book\n  [cuont(a)]\n' >q
    refuses $'^xpq: q:2:4: .*\n    \\[cuont\\(a\\)]\n     \\^~' xpq -f q library.xml
    echo //a | iconv -t UTF-16 >q
    refuses UTF-16 xpq -f q library.xml
    refuses MiB xpq -f <(yes 1+) library.xml
}

@test "-N binds a prefix, or the names without one" {
    uri=http://maven.apache.org/POM/4.0.0
    prints 1.4.2 xpq -s -N m=other --namespace "m=$uri" /m:project/m:version pom.xml
    prints 1.4.2 xpq --strict -s -N "=$uri" /project/version pom.xml
    gives 1 '' xpq -N =other /project pom.xml
    refuses PREFIX=URI xpq -N m /a pom.xml
    refuses "'a b' is not a valid prefix" xpq -N 'a b=u' /a pom.xml
    refuses 'needs a URI' xpq -N m= /a pom.xml
}

@test "--var binds a string that needs no quoting" {
    prints 201 xpq --var 'n=worn, "as is" & <cheap>' '//book[note = $n]/@isbn' library.xml
    prints "a='b'" xpq --var v=1 --var "v=a='b'" '$v' library.xml
    refuses NAME=VALUE xpq --var v '$v' library.xml
    refuses 'not a valid name' xpq --var '$v=1' '$v' library.xml
    refuses 'not a valid name' xpq --var =1 1 library.xml
    refuses UTF-8 xpq --var $'v=\xff' '$v' library.xml
    refuses missing xpq '$missing' library.xml
}

@test "--strict turns off the additions and the tolerances" {
    gives 1 '' xpq --strict /project pom.xml
    refuses abs xpq --strict 'abs(1)' pom.xml
    refuses 'standard input' xpq --strict -c /a <<<'<a/><a/>'
    refuses 'standard input' xpq --strict -q //b <<<'<a><b/><c></a>'
}

@test "a scalar is a match unless it is false, empty or NaN" {
    prints 0 xpq 'count(//none)' example.xml
    prints true xpq 'true()' example.xml
    gives 1 false xpq 'false()' example.xml
    gives 1 '' xpq 'string(//none)' example.xml
    gives 1 NaN xpq 'number(//none)' example.xml
    prints "$(lines false 1)" xpq -e 'false()' -e 1 example.xml
}

@test "-q is a test, and silences any mode" {
    prints '' xpq -q //a example.xml
    gives 1 '' xpq --quiet 'count(//none)' example.xml
    prints '' xpq -q -e //none -e //a example.xml
    for mode in -c -l -p --json '-F . --csv'; do
        # shellcheck disable=SC2086
        prints '' xpq -q $mode //a example.xml
    done
    prints '' xpq -q --outline example.xml
}

@test "an error gives 2 and the other files are searched, but -q with a match gives 0" {
    capture xpq -c //b absent.xml example.xml
    same "$status $output" '2 example.xml:3'
    same "$stderr" 'xpq: absent.xml: No such file or directory'
    capture xpq -q //b absent.xml example.xml
    same "$status" 0
    refuses absent xpq -q //none absent.xml example.xml
}

@test "a broken file gets its place, and no count or scalar" {
    printf '<a>\n<b></a>' >bad.xml
    refuses '^xpq: bad.xml:2:[0-9]+: ' xpq -c //b bad.xml
    refuses bad.xml xpq 'count(//b)' bad.xml
    refuses bad.xml xpq -L //none bad.xml
}

@test "empty standard input holds no document" {
    gives 1 '' xpq / </dev/null
    gives 1 '' xpq -q 'not(a)' < <(:)
    gives 1 0 xpq -c //a </dev/null
    gives 1 '' xpq / <<<' '
    refuses 'standard input' xpq --strict / </dev/null
    prints '(standard input)' xpq -L //a </dev/null
}

@test "a fault in the query has a caret, and comes before any input is read" {
    refuses $'\n  //a\\[@b >]\n          \\^$' xpq '//a[@b >]' absent.xml
    [[ $stderr != *absent* ]]
    refuses $'\n  //文書\\[@b >]\n             \\^$' xpq '//文書[@b >]' absent.xml
    refuses $'\n  cuont\\(a\\)\n  \\^~' xpq //a -F 'n:=cuont(a)' absent.xml
    refuses $'cannot stream.*\n  //b\\[. = //c]\n +\\^' xpq --engine=stream -l -e //a -e '//b[. = //c]' absent.xml
}

@test "only the neighbourhood of a fault in a long query is shown" {
    half=$(repeat 500 'a |' | xargs)
    refuses $'\n  \\.\\.\\..{60}#.{60}\\.\\.\\.\n {65}\\^$' xpq "$half # $half" example.xml
}

@test "no query gets the usage" {
    refuses 'Usage: xpq' xpq
    refuses 'Usage: xpq' xpq -c
}

@test "options that exclude each other are refused" {
    for pair in '-c -l' '-s -p' '-l -L' '-x -s' '-c -F.' '--json -c' '--json -p' '-1 --pretty' \
        '--json --csv -F.' '--json --header -F.' '--outline -c' '--outline -e1' '--assert 1 -e1' \
        '--assert 1 -l' '--explain --rewrite=core' '--outline --explain' '--strict --recover'; do
        # shellcheck disable=SC2086
        refuses 'cannot be used together' xpq $pair //a example.xml
    done
    prints 3 xpq -c --count //b example.xml
}

@test "-c, -p and -F need nodes" {
    for mode in -c -p -F.; do
        refuses "${mode%.} needs a query that selects nodes" xpq "$mode" 'count(//a)' example.xml
    done
}

@test "each option that takes a value needs one, and the others take none" {
    options=$(xpq --help | sed -nE 's/^  (-., |    )(--[a-z-]+( [A-Z[])?)[^[].*/\2/p' | grep -v '^--colo')
    like "$options" $'--expression X\n.*--count\n'
    while read -r option value; do
        if [[ -n $value ]]; then
            refuses 'needs a value' xpq //a "$option"
        else
            refuses "$option takes no value" xpq //a "$option=1"
        fi
    done <<<"$options"
}

@test "a wrong choice or number gets the right ones" {
    refuses 'auto top-down bottom-up stream' xpq --engine=fast //a example.xml
    refuses 'auto libxml2' xpq --parser=expat //a example.xml
    refuses 'auto always never' xpq --color=red //a example.xml
    refuses 'rare1 rare2' xpq --rewrite= //a
    refuses 'whole number' xpq -m 1x //a example.xml
    refuses 'whole number' xpq -m -2 //a example.xml
    refuses 'whole number, 1 or more' xpq -j 0 //a example.xml
    refuses 'whole number' xpq --threads '' //a example.xml
    XPQ_SIMD=abacus refuses scalar xpq //a example.xml
}

@test "unknown, ambiguous and foreign options get advice" {
    refuses "unknown option '--nope'.*--help" xpq --nope //a
    refuses "unknown option '-Z'" xpq -cZ //a
    refuses 'ambiguous.*--exclude --exclude-dir' xpq --excl x //a
    refuses 'xpq XPATH FILE' xpq --xpath //a example.xml
    refuses --pretty xpq --format example.xml
    refuses xmlstarlet xpq sel -t -v //a example.xml
}

@test "a file before the query gets advice" {
    refuses 'query comes first' xpq example.xml //a
    refuses 'query comes first' xpq ./example.xml 'count(//a)'
    refuses 'query comes first' xpq reports //testcase
    refuses 'No such file or directory$' xpq . absent.xml
}

@test "--help opens with examples and fits 80 columns" {
    like "$(xpq --help | head -n 4)" $'Examples:\n  xpq '
    same "$(xpq --help | awk 'length > 80')" ''
}

@test "--version" {
    like "$(xpq --version)" '^xpq [0-9]+\.[0-9]+\.[0-9]+$'
    prints "$(xpq --version)" xpq -V
}

@test "the options of input reach the reader" {
    prints é xpq --encoding latin1 -s /a < <(printf '<a>\xe9</a>')
    refuses klingon xpq --encoding klingon /a example.xml
    echo '<!ENTITY e "text">' >my.dtd
    prints text xpq --dtd my.dtd -s /a <<<'<!DOCTYPE a SYSTEM "a.dtd"><a>&e;</a>'
    refuses absent.dtd xpq --dtd absent.dtd /a example.xml
    prints x xpq --html //p/@class <<<'<P class=x>one<br>'
    capture xpq --recover -s /a <<<'<a>1 & 2 & 3</a>'
    same "$status $output" '0 1 & 2 & 3'
    like "$stderr" '^xpq: \(standard input\):1: warning: .*\(2 times\)$'
}

@test "a full disk or a closed descriptor is an error" {
    refuses 'No space left' bash -c 'xpq //a example.xml >/dev/full'
    refuses 'No space left' bash -c 'xpq --help >/dev/full'
    refuses 'cannot write' bash -c 'xpq //a example.xml >&-'
    gives 1 '' bash -c 'xpq //none example.xml >&-'
}

@test "a closed pipe ends the run silently" {
    prints "$(lines 1 0)" bash -c \
        '(echo "<r>"; yes "<a>1</a>") 2>/dev/null | timeout 60 xpq -s //a | head -n 1; echo "${PIPESTATUS[1]}"'
}

@test "output to a pipe that does not block is not lost" {
    repeat 100000 '<a>1</a>' >many.xml
    nonblocking='import os, sys; os.set_blocking(1, False); os.execvp("xpq", sys.argv[1:])'
    same "$(python3 -c "$nonblocking" xpq //a many.xml | (sleep 0.2 && wc -l))" 100000
}

@test "the most deeply nested query runs on a small stack" {
    query=$(repeat 999 '*[' | tr -d '\n')1$(repeat 999 ']' | tr -d '\n')
    gives 1 0 bash -c 'ulimit -s 128 && xpq -c "$1" example.xml' bash "$query"
}

@test "every abbreviation that worked in a release means what it did" {
    released=(expression file namespace var strict string xml path count files-with-matches
        files-without-match quiet json field csv header no-header raw-cells with-filename no-filename
        line-number max-count null one-line pretty color assert outline why explain rewrite stats
        recursive include exclude exclude-dir dtd encoding recover html engine no-optimize parser
        threads help version)
    abbreviations_hold "${released[@]}"
    abbreviations_hold "${released[@]}" css as-html format sort sort-desc archives slurp no-html implied-tags
}

# abbreviations_hold OPTION...: each that was unambiguous among these.
abbreviations_hold() {
    python3 - "$@" <<'END'
import subprocess, sys

def answer(*arguments):
    done = subprocess.run(["xpq", *arguments], stdin=subprocess.DEVNULL, capture_output=True)
    return done.returncode, done.stdout, b"stats" if b"peak-memory" in done.stderr else done.stderr

assert answer("//b", "-F@id", "example.xml") == (0, b"outer\ninner\nempty\n", b"")
names, tried = sys.argv[1:], 0
for name in names:
    wanted = answer("//b", "-F@id", "example.xml", "--" + name)
    assert wanted[1] or wanted[2] or name == "quiet", name
    assert b"unknown option" not in wanted[2], name
    for short in (name[:length] for length in range(1, len(name))):
        if short not in names and sum(other.startswith(short) for other in names) == 1:
            assert answer("//b", "-F@id", "example.xml", "--" + short) == wanted, short
            tried += 1
assert tried > 150
END
}
