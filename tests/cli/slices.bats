# One large input on many threads, each of which prints its own records. CI also runs this under
# ThreadSanitizer.

load common

setup() {
    common_setup
    awk 'BEGIN {
        print "<shop xmlns=\"urn:shop\" xmlns:p=\"urn:outer\">"
        for (list = 0; list < 5; list++) {
            printf "<list name=\"l%d\"%s>\n", list, list % 2 ? " xmlns:p=\"urn:inner\"" : ""
            for (i = 0; i < 3000; i++)
                printf "  <item id=\"%d\" p:k=\"a,&quot;%d\">\n    <name>n%d &amp; <!-- <b> --></name><price>%d.%d</price>\n  </item>\n",
                    list * 3000 + i, i % 3, i % 50, i % 1000, i % 7
            print "</list>"
        }
        print "</shop>"
    }' >shop.xml
}

# alike_on_threads COMMAND...: one that runs xpq, and fails if that did not do its work.
alike_on_threads() {
    local wanted
    wanted=$("$@" -j 1)
    same "$("$@" -j 2)" "$wanted"
    same "$("$@" -j 11)" "$wanted"
}

same_on_threads() {
    alike_on_threads answer "$@"
}

@test "every format prints the same on any number of threads" {
    same_on_threads //item shop.xml
    same_on_threads -Hn --pretty '//item[price > 900]' shop.xml
    same_on_threads -x0 '//@p:k' shop.xml
    same_on_threads -1 -s //name shop.xml
    same_on_threads --csv -n //item -F @p:k -F ../@name -F 'price * 2' shop.xml
    same_on_threads --json //item -F @id -F name shop.xml
    same_on_threads --json '//item[@id mod 100 = 0]' shop.xml
    same_on_threads -e //name -e 'sum(//price)' -e //@id -e 'string(//item[price = 999.3])' shop.xml
}

@test "a namespace declared on an ancestor is that of the record's own ancestors" {
    prints "$(lines '6000 urn:inner' '9000 urn:outer')" bash -c \
        "xpq -j 3 -1 //item shop.xml | grep -o 'urn:[io][a-z]*' | sort | uniq -c | awk '{ print \$1, \$2 }'"
}

@test "-m ends at the same result on any number of threads" {
    prints 9999 bash -c 'xpq -j 4 -m 10000 //@id shop.xml | tail -1'
    same_on_threads -m 7777 //item shop.xml
    same_on_threads -c -m 7777 //item shop.xml
}

@test "a fault follows the same results on any number of threads, unless they are enough" {
    sed '30000s/<item/<item </' shop.xml >broken.xml
    capture xpq -j 4 //@id broken.xml
    same "$status" 2
    alike_on_threads transcript '<item .*id="9996"' //item broken.xml
    alike_on_threads transcript '^xpq: broken.xml:30000:' 'count(//item)' broken.xml
    alike_on_threads transcript '<item .*id="8999"' --recover -m 9000 //item broken.xml
    prints 8999 bash -c 'set -o pipefail; xpq -j 4 -m 9000 //@id broken.xml | tail -1'
}

@test "pipes and compressed input print what the file does" {
    wanted=$(answer -j 1 -n //item shop.xml)
    same "$(dd if=shop.xml bs=70001 status=none | answer -j 3 -n //item)" "$wanted"
    gzip -1 <shop.xml >shop.gz
    same "$(answer -j 3 -n //item shop.gz)" "$wanted"
    head -c 100000 shop.gz >cut.gz
    alike_on_threads transcript '<item .*id="1000"' //item cut.gz
}

@test "records that threads have printed are sent before xpq waits for a pipe" {
    mkfifo in out
    timeout 60 xpq -j 3 '//item[@id = 14000]/@id' <in >out 3>&- &
    {
        head -n -2 shop.xml
        read -r -t 60 first <&4
        tail -n 2 shop.xml
    } >in 4<out
    same "$first" 14000
}

@test "--slurp keeps each record's file and line on any number of threads" {
    cp shop.xml other.xml
    prints "$(lines shop.xml:42011 other.xml:42011)" \
        xpq -j 3 --slurp '//item[@id = 14000]/concat(filename(), ":", line())' shop.xml other.xml
    same_on_threads --slurp -Hn //name shop.xml example.xml other.xml
    same_on_threads --slurp 'sum(//item/(price div 7))' shop.xml other.xml
}

@test "an outline is the same on any number of threads" {
    same_on_threads --outline shop.xml
    same_on_threads --slurp --outline shop.xml example.xml shop.xml
}

@test "--explain says whether threads share more than the scanning" {
    xpq --explain '//item[price > 5]' | grep -q '^threads: .*decided by itself'
    xpq --explain '//item[following::list]' | grep -qx 'threads: share the scanning'
    local options
    for options in -p --json '-c -m 5' --strict '--sort name' --pretty; do
        # shellcheck disable=SC2086
        xpq --explain $options '//tag/..' | grep -q '^threads: .*decided by itself'
    done
    xpq --explain -p --sort name //item | grep -qx 'threads: share the scanning'
    xpq --explain '//item/path()' | grep -qx 'threads: share the scanning'
    xpq --explain --html //a | grep -q '^threads: take a file each, since the HTML parser'
    xpq --explain //a page.html | grep -q '^threads: take a file each, since the HTML parser'
    xpq --explain --parser=libxml2 //a | grep -q '^threads: take a file each, since libxml2'
}

@test "--strict finds a repeated attribute after tags that use many prefixes for one name" {
    root="<r $(printf 'xmlns:p%s="u%s" ' 1 1 2 2 3 3 4 4 5 5 6 6 7 7 8 8 9 1)>"
    { echo "$root" && repeat 20000 "<a $(printf 'p%s:k="" ' 1 2 3 4 5 6 7 8)/>"; } >start
    { cat start && echo '</r>'; } >good.xml
    { cat start && echo '<a p1:k="" p9:k=""/></r>'; } >bad.xml
    prints 20000 xpq -j3 --strict 'count(//a)' good.xml
    run -2 xpq -j3 --strict 'count(//a)' bad.xml
    [[ $output == *bad.xml:20002:* ]]
}
