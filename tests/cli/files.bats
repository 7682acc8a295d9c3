# Which files are searched, and in what order.

load common

# Makes each file a small document.
plant() {
    for file; do
        mkdir -p "$(dirname "$file")"
        echo '<a/>' >"$file"
    done
}

@test "a directory is searched in byte order of names" {
    plant t/{b.xml,B.xml,a/z.xml,a.xml,é.xml,.hidden.xml}
    prints "$(lines t/{.hidden.xml,B.xml,a/z.xml,a.xml,b.xml,é.xml})" xpq -l /a t
    prints t/a/z.xml:1 xpq -c /a t/a//
}

@test "it yields known extensions and declared XML, compressed or not" {
    plant t/{1.svg,2.txt,3.xml}
    gzip t/3.xml
    echo '<?xml version="1.0"?><a/>' | tee t/4.odd | gzip >t/5.gz
    : >t/6
    prints "$(lines t/{1.svg,3.xml.gz,4.odd,5.gz})" xpq -l /a t
    prints t/2.txt xpq -l /a t/2.txt
}

@test "one warning counts the files that a search was probably meant for" {
    mkdir site photos
    echo '<p>x' | tee site/1.html site/2.htm >site/3.html
    echo '<a/>' | tee site/map.xml photos/a.sidecar >photos/b.sidecar
    zip -qr site.zip site
    for arguments in site 'site -j4' 'site --slurp' site.zip 'site --slurp --why'; do
        # shellcheck disable=SC2086 # the words are arguments
        capture xpq -h /a $arguments
        same "$status $output $stderr" '0 <a/> xpq: warning: passed over 3 HTML files; add --html to search pages too'
    done
    capture xpq /a photos
    like "$status $stderr" '^1 xpq: warning: searched nothing, and passed over 2 files .*--include GLOB$'
    for flag in -q --no-html '--include=*.xml' '--exclude=*.htm*' --html; do
        gives 1 '' xpq "$flag" //none site
    done
    gives 1 '' xpq //none site reports
    gives 1 '' xpq //none photos example.xml
}

@test "links, pipes and version control are skipped, unless named" {
    plant t/{.git,.hg,.svn,real}/1.xml
    ln -s real t/link
    ln -s real/1.xml t/link.xml
    mkfifo t/pipe.xml
    prints t/real/1.xml timeout 60 xpq -l /a t
    prints "$(lines t/link/1.xml t/link.xml t/.git/1.xml)" xpq -l /a t/link t/link.xml t/.git
}

@test "-r alone searches the working directory" {
    plant t/{1.xml,d/2.xml}
    cd t
    prints "$(lines 1.xml:1 d/2.xml:1)" xpq -rc /a
    prints "$(lines ./1.xml ./d/2.xml)" xpq --recursive -l /a .
    prints 1 xpq -rc /a 1.xml
}

@test "--include replaces the rule, and --exclude and --exclude-dir narrow it" {
    plant t/{1.xml,2.cfg,d/3.xml,d/4.cfg,e/d/5.xml}
    prints "$(lines t/2.cfg t/d/4.cfg)" xpq -l /a t --include '*.cfg'
    prints "$(lines t/1.xml t/2.cfg)" xpq -l /a t --include '*.cfg' --include '1*' --exclude '4*'
    prints t/1.xml xpq -l /a t --exclude-dir d/
    prints "$(lines t/1.xml t/d/3.xml)" xpq -l /a t --exclude-dir e/d
    prints "$(lines t/d/3.xml t/e/d/5.xml)" xpq -l /a t --include 'd/*.xml'
    gives 1 '' xpq -l /a t --include '['
}

@test "operands are excluded too, but need not be included" {
    plant 1.xml 2.xml d/3.xml
    prints 2.xml xpq -l /a --exclude '1*' --exclude-dir d --include '*.cfg' 1.xml 2.xml d
}

@test "the same rules choose the members of an archive" {
    plant t/{1.xml,2.cfg,d/3.xml,.git/4.xml}
    tar -cf t.tar --sort=name t
    prints "$(lines 't.tar!t/'{1.xml,d/3.xml}:1)" xpq -c /a t.tar
    prints 't.tar!t/2.cfg' xpq -l /a --include '*.cfg' t.tar
    prints 't.tar!t/1.xml' xpq -l /a --exclude-dir d t.tar
    prints "$(lines 1 1)" xpq -hc /a t.tar
}

@test "a broken member does not hide the others" {
    plant t/{1,3}.xml
    echo '<a>' >t/2.xml
    tar -cf t.tar --sort=name t
    run -2 xpq -c /a t.tar
    like "$output" $'^t.tar!t/1.xml:1\nxpq: t.tar!t/2.xml:[^\n]*\nt.tar!t/3.xml:1$'
}

@test "xpq does not read its own output" {
    plant t/1.xml
    refuses 't/out.xml: .*also the output' bash -c 'xpq /a t >t/out.xml'
    same "$(<t/out.xml)" 't/1.xml:<a/>'
    refuses 'also the output' bash -c 'xpq /a t/1.xml >>t/1.xml'
    rm t/out.xml
    prints '' bash -c 'xpq /a t >t/out.txt'
    same "$(<t/out.txt)" 't/1.xml:<a/>'
}

@test "an empty name, or a directory as standard input, is an error" {
    refuses 'No such file' xpq /a ''
    refuses 'standard input.*directory' xpq /a <reports
}

@test "a closed standard input is an error, and never another file's descriptor" {
    { echo '<r>' && repeat 100000 '<a/>' && echo '</r>'; } | gzip -1 >big.gz
    for _ in {1..5}; do
        capture bash -c 'xpq -j3 -c //a example.xml - big.gz <&-'
        same "$status $output" "2 $(lines example.xml:2 big.gz:100000)"
        like "$stderr" 'standard input.*Bad file descriptor'
    done
}

@test "-z searches the archives in a directory, and those within archives" {
    plant 1.xml 2.cfg t/3.xml
    zip -q inner.jar 1.xml 2.cfg
    tar -czf t/outer.bin inner.jar 1.xml
    prints t/3.xml xpq -l /a t
    prints "$(lines t/3.xml 't/outer.bin!inner.jar!1.xml' 't/outer.bin!1.xml')" xpq -zl /a t
    prints 't/outer.bin!inner.jar!2.cfg' xpq -zl /a t --include '*.cfg'
    prints "$(lines t/3.xml 't/outer.bin!1.xml')" xpq -zl /a t --exclude '*.jar'
    prints 't/outer.bin!1.xml' xpq -l /a t/outer.bin
}

@test "-z names an archive that is damaged or nested too deep" {
    plant 0.xml t/z.xml
    tar -cf 0.tar 0.xml
    for n in {1..8}; do tar -cf "$n.tar" "$((n - 1)).tar"; done
    prints 1 xpq -zhc /a 7.tar
    refuses '!1.tar!0.tar: .*nested more than 8 deep' xpq -zc /a 8.tar
    head -c 1000 1.tar >t/cut.tar
    capture xpq -zl /a t
    same "$status $output" '2 t/z.xml'
    like "$stderr" '^xpq: t/cut.tar'
}

@test "--recover warns once of bytes after compressed data" {
    plant 1.xml 2.xml
    { gzip <1.xml && echo more; } >1.gz
    { tar -cz 1.xml 2.xml && echo more; } >both.tgz
    for file in 1.gz both.tgz; do
        capture xpq --recover -c /a $file
        same "$status" 0
        like "$stderr" "^xpq: $file: warning: [^"$'\n'"]*trailing[^"$'\n'']*$'
    done
}
