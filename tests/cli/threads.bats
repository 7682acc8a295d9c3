# Many files on many threads. CI also runs this under ThreadSanitizer.

load common

setup() {
    common_setup
    python3 - <<'END'
import os
for i in range(700):
    os.makedirs(f"t/{i // 100}", exist_ok=True)
    count = 60000 if i in (0, 3, 4, 500) else i % 5
    end = "" if i % 97 == 50 else "</r>"
    with open(f"t/{i // 100}/{i:03}.xml", "w") as file:
        file.write(f"<r><n{i % 13}/>" + f"<a k='{i}'>some text to fill the buffers</a>\n" * count + end)
END
}

@test "output and errors come in the same order on any number of threads" {
    # Each case is a pattern for a line that must come, and the arguments.
    while read -ra arguments; do
        wanted=$(transcript "${arguments[@]}" -j 1 t)
        same "$(transcript "${arguments[@]}" -j 2 t)" "$wanted"
        same "$(transcript "${arguments[@]}" --threads 9 t)" "$wanted"
    done <<'CASES'
^t/6/699.xml:<a //a
^t/6/699.xml:4$ -c //a
^t/6/695.xml$ -L //a
^t/6/699.xml,699$ //a -F @k --csv
/r/n12$ --outline
^t/6/699.xml:.assertion --assert count(//a)=1
^status.0$ -q //n12
CASES
}

@test "every file is searched once" {
    capture xpq -j 5 -c //a t
    same "$status $(wc -l <<<"$output") $(wc -l <<<"$stderr")" '2 693 7'
    LC_ALL=C sort -cu <<<"$output"
}

@test "results wait in bounded memory behind a slow input" {
    skip_if_sanitized
    for i in $(seq 60); do ln t/0/000.xml "t/0/big$i.xml"; done
    (sleep 1 && echo '<a/>') | /usr/bin/time -o kilobytes -f %M xpq -j 2 //a - t/0/big* | wc -l >count
    same "$(<count)" 3600001
    [ "$(<kilobytes)" -lt 32768 ]
}

@test "earlier results are sent before xpq waits for a pipe" {
    mkfifo in out
    timeout 60 xpq -j 2 -c //b example.xml in >out 3>&- &
    {
        read -r -t 60 first
        echo '<b/>' >in
        read -r -t 60 second
    } <out
    same "$first $second" 'example.xml:3 in:1'
}

@test "-q does not wait for the inputs after its match" {
    mkfifo never
    gives 1 '' xpq -j 4 -q //b library.xml
    prints '' timeout 60 xpq -j 4 -q //b library.xml example.xml never
}

@test "threads that cannot start leave their share to the others" {
    skip_if_sanitized
    wanted=$(transcript '^t/1/199.xml:4$' -j 1 -c //a t/1)
    same "$(ulimit -v 400000 && transcript '^t/1/199.xml:4$' -j 8 -c //a t/1)" "$wanted"
    same "$(ulimit -u 1 2>/dev/null && exec xpq -j 8 -c //a t/2/20[01].xml)" "$(lines t/2/200.xml:0 t/2/201.xml:1)"
}

@test "with few descriptors, many threads read every file that one does" {
    mkdir many
    for n in $(seq 40); do ln t/0/000.xml "many/$n.xml"; done
    arguments=(-e //a -e '//a/text()' -e /r many)
    wanted=$(answer -j1 "${arguments[@]}")
    for limit in 12 24; do
        same "$(ulimit -n $limit && answer -j32 "${arguments[@]}")" "$wanted"
    done
}

@test "one small file starts no thread" {
    skip_if_sanitized
    prints 2 strace -f -o calls -e trace=clone,clone3 xpq -j 4 -c //a example.xml
    same "$(grep -c clone calls)" 0
}

@test "a failure in bytes that were only read ahead is not reported" {
    {
        echo '<r>'
        yes '<a/>' | head -50000
        echo '</r><?xml version="1.0" encoding="windows-1252"?><r><b><c/></b></r><r>'
        yes '<a/>' | head -50000
    } | gzip | head -c -8 >cut.gz
    wanted=$(transcript '^xpq: cut.gz.*truncated' -j 1 //b cut.gz)
    for threads in 2 7; do
        prints '<b><c/></b>' xpq -j "$threads" -m 1 //b cut.gz
        same "$(transcript '^<b><c/></b>$' -j "$threads" //b cut.gz)" "$wanted"
    done
}
