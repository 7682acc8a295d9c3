# The documents say what the program does.

load common

@test "the examples in xpq(1) are real" {
    export PARALLEL_HOME=$BATS_TEST_TMPDIR/parallel
    mkdir "$PARALLEL_HOME"
    python3 "$BATS_TEST_DIRNAME/examples.py" "$ROOT/man/xpq.1"
}

@test "the examples in xpq-xpath(7) are real" {
    python3 "$BATS_TEST_DIRNAME/examples.py" "$ROOT/man/xpq-xpath.7"
}

@test "the examples in the README are real" {
    # They may also be written as from the top of the checkout. The link leads to the copy.
    mkdir cmd tests
    ln -s "$BUILD/xpq" cmd/run
    ln -s .. tests/data
    python3 "$BATS_TEST_DIRNAME/examples.py" "$ROOT/README.md"
}

@test "the manual describes the options of --help, and no others" {
    helped=$(xpq --help | sed -nE 's/^  (-., |    )(--[a-z-]+).*/\1\2/p' | grep -oE -e '-[^, ]+' | sort)
    described=$(sed -n '/^\.SH OPTIONS/,/^\.SH INPUT/p' "$ROOT/man/xpq.1" | grep -A 1 '^\.T[PQ]' |
        sed 's/\\-/-/g' | grep -oE '\\fB-[^\]+' | cut -c 4- | sort)
    like "$helped" --files-without-match
    same "$described" "$helped"
}

# bats test_tags=without-xpq
@test "the manual lists the extensions that a directory yields" {
    listed=$(sed -n '/^\.SH INPUT/,/^\.RE/p' "$ROOT/man/xpq.1" | sed '1,/^\.RS/d; $d' | xargs)
    known=$(sed -n '/xml_extensions\[\] =/,/;/p' "$ROOT/lib/input/filename.c" | grep -o '".*"' | tr -d '"' | xargs)
    like "$listed" ' svg '
    same "$listed" "$known"
}

# bats test_tags=without-xpq
@test "the manual pages are clean" {
    prints '' mandoc -Tlint "$ROOT"/man/*.[17]
}

@test "every xpq command in the table of other tools runs" {
    echo '<r id="1"><a x="1"><y>2</y></a><p:a xmlns:p="URI">3</p:a></r>' >F
    sed -n '/^\.TS/,/^\.TE/p' "$ROOT/man/xpq.1" | sed -n 's/.*\t\(xpq .*\)/\1/p' |
        sed "s/\\\\-/-/g; s/\\\\(aq/'/g; s/F\\.\\.\\./F F/" >commands
    [ "$(wc -l <commands)" -ge 10 ]
    while read -r command; do
        capture bash -c "$command" </dev/null
        same "$command: $status $stderr" "$command: 0 "
        [[ $command =~ ' '(-q|-i|--assert|--well-formed)' ' ]] || [[ -n $output ]] || same 'no output' "some from $command"
    done <commands
}
