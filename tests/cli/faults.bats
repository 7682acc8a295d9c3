#!/usr/bin/env bats
# Whatever the system does, a run ends in the right answer, or in a message and status 2.

load common

# Prints the messages. It runs xpq hundreds of times, so it does without bats' tracing.
each_failure() (
    trap - DEBUG
    ulimit -t 60
    local kind=$1 wanted nth got status
    shift
    wanted=$(xpq "$@") && like "$wanted" . || return
    mkdir met
    for ((nth = 1; ; nth++)); do
        [[ $kind != shrink ]] || cp "$FAULT_FILE.whole" "$FAULT_FILE"
        status=0
        LD_PRELOAD=$BUILD/tests/fault_shim.so FAULT=$kind:$nth FAULT_MET=met/$nth \
            xpq "$@" >out 2>err || status=$?
        got=$(<err)
        if [[ -e met/$nth && $status == 2 && $got == 'xpq: '* ]]; then
            echo "$got"
        else
            same "$kind:$nth: status $status: $got$(<out)" "$kind:$nth: status 0: $wanted" || return
        fi
        [[ -e met/$nth ]] || break
    done
    rm -r met
    ((nth > 1))
)

# sweep KIND ARGUMENT...: makes each call of that kind fail in turn; see tests/support/fault_shim.c.
# Sets $messages to all that the runs reported.
sweep() {
    skip_if_sanitized
    messages=$(each_failure "$@")
}

sweep_memory() {
    sweep memory "$@"
    like "$messages" memory
}

large_file() {
    { echo '<r>' && repeat 60000 '<a k="1">some text</a>' && echo '</r>'; } >large.xml
}

small_file() {
    echo '<r xmlns:p="u"><a k="1">x&amp;<p:b/></a><a k="2"><!--c--><b>y</b></a></r>' >small.xml
}

@test "each allocation may fail, in each engine" {
    small_file
    for engine in top-down bottom-up stream; do
        sweep_memory --engine=$engine -n '//a[@k > 1 or contains(., "x")]/*' small.xml
    done
    sweep_memory '//a[not(@k = preceding::a/@k)][count(following::*) < 9] | //namespace::*' small.xml
}

@test "each allocation may fail, in joins by a token and in totals by a key" {
    { echo '<r>' && repeat 30 '<a k="1" m="1 2"><a k="1" m="3"/></a>' && echo '</r>'; } >groups.xml
    sweep_memory //a -F 'count((preceding::a | following::a)[@k = current()/@k])' \
        -F 'max(preceding::a[contains-token(@m, current()/@k)]/@k)' groups.xml
    sweep_memory //a -F 'contains-token(//@m, @k) and contains-token(../a/@m, @k)' \
        -F 'count(//a[contains(concat(" ", @m, " "), current()/@k)])' groups.xml
}

@test "each allocation may fail, in each printer" {
    small_file
    sweep_memory --json -x //a small.xml
    sweep_memory --csv -F @k -F 'concat(., "!")' //a small.xml
    sweep_memory --outline small.xml
    echo '<p><svg><g><desc><style>a&lt;b</style></desc></g></svg><!--c--></p>' >page.xml
    sweep_memory --as-html -e / -e //style --sort . page.xml
    sweep memory-from --json //a small.xml
}

@test "each allocation may fail, in a rewrite and in a regular expression" {
    small_file
    for form in rare1 rare2 forward; do
        sweep memory --rewrite=$form '//a[../@k = 1]/following::b/preceding::c[ancestor::d]'
    done
    if ! lacks_pcre2; then
        # shellcheck disable=SC2016 # the regular expression's
        sweep memory 'replace(upper-case(/), "(.)", "$1-")' small.xml
    fi
}

@test "each allocation may fail, with many files and on several threads" {
    large_file
    sweep memory -j2 -c //a large.xml
    sweep memory -j2 -c '//*' reports
}

@test "each allocation may fail, through libxml2" {
    echo '<!DOCTYPE r [<!ENTITY e "<b>x</b>"><!ATTLIST r k CDATA "v">]><r a="&copy;">&e;</r>' >dtd.xml
    sweep memory /r dtd.xml
    echo '<p class=c>one<!--c--><br>two' >page.html
    sweep memory //p page.html
}

@test "libxml2's large buffers may fail to grow" {
    python3 -c "print('<p k=\"&lt;' + 'v' * 300000 + '\"><!--é' + 'c' * 300000 + '--></p>')" >long
    for flag in --parser=libxml2 --html; do
        sweep large $flag 'string-length(concat(//@k, //comment()))' long
        like "$messages" memory
    done
}

@test "each allocation may fail, through gzip and iconv" {
    echo '<r>é</r>' | iconv -t UTF-16 | gzip >packed
    sweep memory /r packed
}

@test "each read may fail" {
    large_file
    gzip -k large.xml
    zip -q large.zip large.xml
    for arguments in '-j1 large.xml' '-j2 large.xml' '-j2 large.xml.gz' large.zip \
        '--parser=libxml2 large.xml'; do
        # shellcheck disable=SC2086 # several words
        sweep read -c //a $arguments
        like "$messages" 'Input/output error'
    done
}

@test "an interrupted read is made again" {
    skip_if_sanitized
    large_file
    prints 60000 env LD_PRELOAD="$BUILD/tests/fault_shim.so" FAULT=interrupt:2 FAULT_MET=met \
        xpq -j2 -c //a large.xml
    [[ -e met ]]
}

@test "a file that shrinks is an error, even where what was read is well-formed" {
    repeat 200000 '<a/>' >large.xml.whole
    export FAULT_FILE=large.xml
    for threads in 1 2; do
        cp large.xml.whole large.xml
        sweep shrink -j$threads -c //a large.xml
        like "$messages" shrank
    done
}

@test "the work is done without threads that cannot start" {
    large_file
    sweep thread -j3 -c //a large.xml
    same "$messages" ''
    sweep thread -j3 -c '//*' reports large.xml
    same "$messages" ''
}

@test "FIFOs, non-blocking pipes and the files of /proc are read to their end" {
    mkfifo fifo
    timeout 60 tee fifo <<<'<a>1</a>' &>/dev/null 3>&- &
    prints 1 xpq -s /a fifo
    prints 2 python3 -c '
import os, subprocess, time
reader, writer = os.pipe()
os.set_blocking(reader, False)
child = subprocess.Popen(["xpq", "-s", "/a"], stdin=reader)
os.write(writer, b"<a>")
time.sleep(0.2)
os.write(writer, b"2</a>")
os.close(writer)
child.wait()'
    ln -s "$BUILD/xpq" '<a>3<!----><b>'
    refuses 'ends before </b>' './<a>3<!----><b>' -c /a /proc/self/comm
}

@test "standard input is read from where it stands" {
    large_file
    { echo 'a title' && cat large.xml; } >titled
    prints 60000 bash -c '{ read -r _; xpq -j2 -c //a; } <titled'
    refuses 'standard input.*directory' bash -c 'xpq //a <reports'
}

@test "what cannot be read is reported, and the rest is searched" {
    local unprivileged=()
    ((EUID != 0)) || unprivileged=(setpriv '--bounding-set=-dac_override,-dac_read_search')
    "${unprivileged[@]}" true || skip 'root can read anything'
    mkdir -p tree/closed
    echo '<a/>' | tee tree/locked.xml >tree/open.xml
    chmod 0 tree/closed tree/locked.xml
    capture "${unprivileged[@]}" xpq -c /a tree
    chmod 700 tree/closed
    same "$status $output" '2 tree/open.xml:1'
    like "$stderr" 'closed: Permission denied.*locked.xml: Permission denied'
}

# Only its last child decides r, so every a waits for the end.
late_file() {
    { echo '<r>' && repeat 150000 '<a k="1">some text</a>' && echo '<end/></r>'; } >late.xml
    late='/r[end]/a'
    xpq --engine=top-down "$late" late.xml >wanted
    same "$(wc -l <wanted)" 150000
}

with_fault() {
    LD_PRELOAD=$BUILD/tests/fault_shim.so FAULT=$1 "${@:2}"
}

@test "a full TMPDIR is an error for a pipe, and a file is read again" {
    skip_if_sanitized
    late_file
    refuses 'No space left' with_fault write:2 xpq "$late" < <(cat late.xml)
    with_fault write:2 xpq "$late" late.xml | cmp - wanted
}

@test "without a TMPDIR the answer is the same, and none of its files is left" {
    late_file
    TMPDIR=missing xpq "$late" < <(cat late.xml) | cmp - wanted
    TMPDIR=missing xpq "$late" late.xml | cmp - wanted
    mkdir temporary
    TMPDIR=temporary xpq "$late" < <(cat late.xml) | cmp - wanted
    same "$(ls -A temporary)" ''
}

@test "a file that changes between readings is an error" {
    skip_if_sanitized
    late_file
    export FAULT_FILE=late.xml TMPDIR=missing
    local nth
    for nth in 3 10 20; do
        capture with_fault rewrite:$nth xpq -j1 "$late" late.xml
        same "$status" 2
        like "$stderr" 'changed'
    done
}

@test "each large allocation may fail, while a scout runs ahead" {
    late_file
    sweep large -j1 -c "$late" late.xml
    like "$messages" memory
}

@test "each allocation may fail, for fields that look outside and for maps" {
    small_file
    sweep_memory -F '../a[last()]/b' -F 'count(preceding-sibling::a) + 1' //a small.xml
    sweep_memory 'count(distinct-values(//a/concat(@k, ../a)))' small.xml
}
