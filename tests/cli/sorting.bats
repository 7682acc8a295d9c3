# --sort and --sort-desc
# shellcheck disable=SC2016 # $x is no variable of the shell

load common

# order ARGUMENT...: the attribute n of each a in keys.xml, in the order given.
order() {
    xpq //a --format '{@n}' "$@" keys.xml | xargs
}

# keys KEY...: an a for each, numbered from 1. A dash stands for no key.
keys() {
    local n=0 key
    for key; do
        [[ $key == - ]] && echo "<a n='$((++n))'/>" || echo "<a n='$((++n))' k='$key'/>"
    done >keys.xml
}

@test "numbers come by value, then text by code point, then empty keys" {
    keys b 10 - 9 B '' é -1e3 ' 9.5 ' ab a
    same "$(order --sort @k)" '8 4 9 2 5 11 10 1 7 3 6'
    same "$(order --sort-desc @k)" '7 1 10 11 5 2 9 4 8 3 6'
}

@test "it is stable, and later keys break ties" {
    keys 0 x -0 x 0.0
    same "$(order --sort @k)" '1 3 5 2 4'
    same "$(order --sort-desc @k)" '2 4 1 3 5'
    same "$(order --sort @k --sort-desc @n)" '5 3 1 4 2'
}

@test "a key may be a number, a boolean or the position before sorting" {
    keys 2 x 0 -4
    same "$(order --sort '1 div @k')" '4 1 3 2'
    same "$(order --sort-desc '1 div @k')" '3 1 4 2'
    same "$(order --sort-desc '@k = 0')" '3 1 2 4'
    same "$(order --sort-desc 'position()')" '4 3 2 1'
}

@test "-m and position() count in the sorted order" {
    keys c a d b
    prints "$(lines '1 a 1/4' '2 b 2/4')" \
        xpq //a --sort @k -m2 --format '{position()} {@k} {position()}/{last()}' keys.xml
    prints '{"p":1,"k":"d"}' xpq //a --sort-desc @k -m1 -F 'p:=position()' -F @k --json keys.xml
    gives 1 '' xpq //a --sort @k -m0 keys.xml
}

@test "a field may compute with position(), from a pipe too" {
    keys c a d b
    arguments=(//a --sort @k -m3 -F 'concat(position() * 10, @k)' -F 'position()')
    wanted=$(printf '%s\t%s\n' 10a 1 20b 2 30c 3)
    prints "$wanted" xpq "${arguments[@]}" < <(gzip <keys.xml)
    for engine in stream top-down bottom-up; do
        prints "$wanted" xpq "${arguments[@]}" --engine=$engine keys.xml
    done
}

@test "each file and query is sorted apart, in any mode" {
    prints "$(lines Darwin Hugo Melville 3 9.75 12.50 18)" \
        xpq -s -e //author -e 'count(//book)' -e //price --sort . library.xml
    keys b a
    prints "$(lines keys.xml:2:/a[2] keys.xml:1:/a[1] keys.xml:2:/a[2] keys.xml:1:/a[1])" \
        xpq -np //a --sort @k keys.xml keys.xml
    prints 2 xpq -c //a --sort @k keys.xml
    refuses 'cannot be used together' xpq --assert //a --sort @k keys.xml
    refuses '\^' xpq //a --sort '@k[' keys.xml
}

@test "a file with a fault gives no sorted results" {
    refuses 'standard input' xpq //a --sort . <<<'<r><a>2</a><a>1</a><b></r>'
}

@test "it agrees with sort(1), whatever the limit" {
    awk 'BEGIN { srand(1); for (n = 1; n <= 30000; n++) print int(rand() * 2000) - 1000 "\tt" int(rand() * 50) "\t" n }' >rows
    { echo '<r>' && awk '{ printf "<a x=\"%s\" y=\"%s\" n=\"%s\"/>\n", $1, $2, $3 }' rows && echo '</r>'; } >many.xml
    LC_ALL=C sort -s -k2,2r -k1,1n rows >wanted
    for limit in 1 7 9000 30000; do
        xpq //a --sort-desc @y --sort @x -m $limit -F @x -F @y -F @n many.xml | cmp - <(head -n $limit wanted)
    done
}

@test "with -m it keeps only the best so far" {
    skip_if_sanitized
    { echo '<r>' && seq -f '<a n="%.0f">some text, to take up room</a>' 500000 && echo '</r>'; } >many.xml
    capture xpq //a --sort-desc @n -m2 --format '{position()} {@n} {.}' --stats many.xml
    like "$output" $'^1 500000 .*\n2 499999 '
    (($(sed -n 's/peak-memory: //p' <<<"$stderr") < 24000000))
}

@test "out of memory, it gives the whole answer or an error" {
    skip_if_sanitized
    keys b a c
    withstands_any_allocation -e //a -e //@k --sort . --sort @k --format '{position()} {@k}' keys.xml
    withstands_any_allocation //a --sort @k -m2 -F '-position()' keys.xml
}

@test "integers of any length sort exactly" {
    huge=$(repeat 400 9 | tr -d '\n')
    keys 1234567890123456789 1234567890123456788 -1234567890123456788 -1234567890123456789 "${huge}1" "${huge}0" \
        "-$huge" "$huge" 9007199254740993 9007199254740992 01234567890123456788.0 1.2345678901234567885e18
    same "$(order --sort @k)" '7 4 3 10 9 2 11 12 1 8 6 5'
    same "$(order --sort-desc @k)" '5 6 8 1 12 2 11 9 10 3 4 7'
    python3 -c 'import random
random.seed(1)
for _ in range(3000): print(random.choice([1, -1]) * (10 ** random.randrange(14, 22) + random.randrange(-999, 999)))' >numbers
    sed 's|.*|<a>&</a>|' numbers | xpq -s //a --sort . | cmp - <(sort -n numbers)
}

# warns REGEX ARGUMENT...: one line, and no other message.
warns() {
    capture xpq //a "${@:2}" keys.xml
    like "$status $stderr" "^0 xpq: warning: the sort key $1[^"$'\n'"]*$"
}

@test "a key that is empty for every result of the run gets one warning" {
    keys 2 1
    warns "'k' is empty or NaN for every result" --sort k keys.xml
    warns "'number\(k\)' is empty" --sort @k --sort-desc 'number(k)' -m1
    warns "'k' .* write '@k'" -F @k --sort k
    warns "'cost' .* write '\\\$cost'" -F cost:=@k --sort cost
    prints "$(lines 1 2)" xpq //a -F cost:=@k --sort '$cost' keys.xml
    prints "$(lines 2 1)" xpq //a -F cost:=@k --sort '$cost' --var cost=x keys.xml
    prints "$(lines 2 1 '')" xpq -h //a -F @k --sort-desc @k keys.xml - <<<'<a/>'
    gives 1 '' xpq //none --sort k keys.xml
}

@test "so does one that is NaN for a node that exists, even if -m hides that result" {
    keys 1,200 3 - 2
    for engine in stream top-down bottom-up; do
        warns "'number\(@k\)' is NaN for 1 result" --sort-desc 'number(@k)' -m1 --engine=$engine
    done
    for key in '@k * @n' 'sum(@k)' '@k + sum(b)' '@k/number()' 'if (@x) then number(@x) else -@k' 'let $k := @k return $k + 1'; do
        warns '.* is NaN for 1 result' --sort "$key"
    done
    warns '.* is NaN for 2 results' --sort '@k + 0' -F 'position() + 1' keys.xml
    keys 3 - 2
    for key in '@k * @n' 'let $k := string(@k) return $k * @n'; do
        prints "$(lines 1 3 2)" xpq //a -F @n --sort "$key" keys.xml
    done
}
