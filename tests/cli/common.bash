# shellcheck shell=bash
# For every bats file: `load common`. Each test runs in its own copy of tests/data, with the program
# under test on the PATH as xpq. A file that needs its own setup calls common_setup from it.
#
# Every test must fail if xpq does nothing, which .ci/stand-ins checks. bats overlooks a failure in
# `$(...)` as an argument, in `<(...)`, before a `|` or `&&`, and after `!`. So where two runs are
# compared, the first is an assignment, such as `wanted=$(answer ...)`: else two failures would agree.

bats_require_minimum_version 1.5.0

ROOT=$(cd "$BATS_TEST_DIRNAME/../.." && pwd)
BUILD=${XPQ_BUILD:-$ROOT/build}

common_setup() {
    mkdir "$BATS_TEST_TMPDIR/bin"
    ln -s "$BUILD/xpq" "$BATS_TEST_TMPDIR/bin/xpq"
    export PATH=$BATS_TEST_TMPDIR/bin:$PATH LC_ALL=C.UTF-8
    unset NO_COLOR
    cp -R "$ROOT/tests/data" "$BATS_TEST_TMPDIR/work"
    cd "$BATS_TEST_TMPDIR/work" || return
}

setup() {
    common_setup
}

# same GOT WANTED
same() {
    [[ $1 == "$2" ]] && return
    printf 'wanted:\n%s\ngot:\n%s\n' "$2" "$1" >&2
    return 1
}

# like TEXT REGEX
like() {
    [[ $1 =~ $2 ]] && return
    printf 'wanted a match for:\n%s\ngot:\n%s\n' "$2" "$1" >&2
    return 1
}

# Runs a command, and sets $status, $output and $stderr. Unlike `run`, it keeps leading blanks.
capture() {
    status=0
    output=$("$@" 2>"$BATS_TEST_TMPDIR/stderr") || status=$?
    stderr=$(<"$BATS_TEST_TMPDIR/stderr")
}

# gives STATUS OUTPUT COMMAND...: and nothing on standard error. Final newlines are ignored.
gives() {
    capture "${@:3}"
    same "$stderr" '' && same "$output" "$2" && same "status $status" "status $1"
}

# prints OUTPUT COMMAND...
prints() {
    gives 0 "$@"
}

# refuses REGEX COMMAND...: status 2, no output, and a message that matches.
refuses() {
    capture "${@:2}"
    like "$stderr" "$1" && like "$stderr" '^xpq: ' && same "$output" '' &&
        same "status $status" 'status 2'
}

# Its arguments, one a line.
lines() {
    printf '%s\n' "$@"
}

# repeat COUNT LINE
repeat() {
    awk -v count="$1" 'BEGIN { while (count-- > 0) print ARGV[1]; exit }' "$2"
}

# answer ARGUMENT...: a checksum of xpq's output. It fails unless there is some, with status 0 and
# no message.
answer() {
    local out=$BATS_TEST_TMPDIR/answer status=0
    xpq "$@" >"$out" 2>"$out.stderr" || status=$?
    same "status $status: $(<"$out.stderr")" 'status 0: ' || return
    [[ -s $out ]] || same 'no output' "some from xpq $*" || return
    cksum <"$out"
}

# transcript REGEX ARGUMENT...: a checksum of results and messages, interleaved, and of a last line
# such as `status 2`. It fails unless some line matches, which shows that xpq did its work.
transcript() {
    local out=$BATS_TEST_TMPDIR/transcript status=0
    xpq "${@:2}" >"$out" 2>&1 || status=$?
    echo "status $status" >>"$out"
    grep -aqE -e "$1" "$out" || same "$(tail -n 5 "$out")" "a line that matches $1" || return
    cksum <"$out"
}

# After `capture`: the query ran to its end, with or without a match, and there was no message.
ran_quietly() {
    same "$stderr" '' && like "status $status" '^status [01]$'
}

lacks_pcre2() {
    xpq 'matches("", "")' <<<'<r/>' 2>&1 | grep -q 'built without'
}

needs_pcre2() {
    if lacks_pcre2; then
        skip 'built without PCRE2'
    fi
}

# For tests of memory, address space and system calls, which a sanitizer's runtime disturbs.
skip_if_sanitized() {
    if grep -aq '__[at]san_init' "$BUILD/xpq"; then
        skip 'not with a sanitizer'
    fi
}

# withstands_any_allocation ARGUMENT...: whichever allocation fails, xpq does just what it does
# otherwise, or gives a message and status 2. It runs xpq often, so it does without bats' tracing.
withstands_any_allocation() (
    trap - DEBUG
    local whole nth
    capture xpq "$@"
    whole="$status $output $stderr"
    like "$whole" '^[01] +[^ ]' || return
    for ((nth = 1; ; nth++)); do
        capture env LD_PRELOAD="$BUILD/tests/fault_shim.so" FAULT=memory:$nth FAULT_MET=met xpq "$@"
        [[ $status == 2 && $stderr == *'xpq: '* ]] ||
            same "$nth: $status $output $stderr" "$nth: $whole" || return
        [[ -e met ]] || break
        rm met
    done
    # The last run met no fault.
    same "$status $output $stderr" "$whole" && ((nth > 1))
)
