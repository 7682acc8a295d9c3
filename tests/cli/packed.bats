#!/usr/bin/env bats
# Compressed files and archives.

load common

numbers() {
    { echo '<r>' && seq -f '<a>%g</a>' 50000 && echo '</r>'; } >numbers.xml
}

@test "compression is recognised by content, in one stream or several" {
    numbers
    for tool in gzip bzip2 xz zstd; do
        $tool -c numbers.xml >packed
        prints 1250025000 xpq 'sum(//a)' packed
        prints 100000 xpq -c //a < <(cat packed packed)
    done
}

@test "a damaged or truncated stream is an error, even with --recover" {
    seq -f '<a>%g</a>' 50000 >fragments.xml
    for tool in gzip bzip2 xz zstd; do
        $tool -c fragments.xml >whole
        head -c 7 whole >start
        head -c 3000 whole >half
        head -c -1 whole >nearly
        cat whole start >second
        python3 -c 'b = bytearray(open("whole", "rb").read()); b[-3] ^= 1; open("flipped", "wb").write(b)'
        for file in start half nearly second flipped; do
            refuses "$file.*(damaged|truncated).* $tool" xpq --recover -c //a $file
        done
    done
}

archives() {
    mkdir -p in/__MACOSX
    echo '<a>1</a>' >in/é.xml
    echo '<?xml version="1.0"?><a>2</a>' | iconv -t UTF-16 | gzip >in/declared
    echo 'no XML' | tee in/notes.txt >in/__MACOSX/._a.xml
    : >in/empty.xml
    members=(é.xml notes.txt empty.xml __MACOSX declared)
    (cd in && zip -qr ../a.zip "${members[@]}" && tar cf ../a.tar "${members[@]}")
}

@test "an archive is searched like a directory" {
    archives
    gzip -k a.tar
    zstd -q a.tar
    for archive in a.zip a.tar a.tar.gz a.tar.zst; do
        prints "$(lines "$archive!é.xml:1" "$archive!declared:2")" xpq -s /a $archive
        prints "$(lines 1 2)" xpq -hs /a < <(cat $archive)
    done
}

@test "a damaged or truncated archive is an error" {
    archives
    head -c -30 a.zip >cut.zip
    head -c 1024 a.tar >between.tar
    gzip -c a.tar | head -c -1 >cut.tgz
    (cd in && zip -q0 - é.xml) | sed 's|<a>1|<a>7|' >altered.zip
    for archive in cut.zip between.tar cut.tgz altered.zip; do
        capture xpq -c /a $archive
        same $status 2
        like "$stderr" "^xpq: $archive.*(damaged|truncated)"
    done
}

@test "padding after a stream is ignored, and other bytes need --recover" {
    for tool in gzip bzip2 xz zstd; do
        prints 4 xpq -s /n < <(echo '<n>4</n>' | $tool && printf '\r\n\0\0')
        { echo '<n>4</n>' | $tool && echo 'more words'; } >trailed
        refuses "trailing bytes after the $tool data; --recover" xpq 'sum(/n)' trailed
        capture xpq --recover 'sum(/n)' trailed
        same "$status $output" '0 4'
        like "$stderr" 'warning: .*trailing'
    done
}

@test "zstd may have a long window, and says when it needs a dictionary" {
    prints long xpq -s /a < <(echo '<a>long</a>' | zstd -q --long=28)
    refuses 'needs a dictionary' xpq /a < <(printf '\x28\xb5\x2f\xfd\x21\x07\x01\x09\0\0a')
}

@test "with one thread, unpacking starts none" {
    skip_if_sanitized
    strace -o /dev/null true || skip 'strace cannot trace here'
    repeat 150000 '<a>text</a>' >large.xml
    for tool in gzip 'xz -0 -T2 --block-size=100k' zstd; do
        $tool <large.xml >packed
        prints 150000 strace -f -o calls -e trace=clone,clone3 xpq -j1 -c //a packed
        same "$(grep -c clone calls)" 0
    done
}

# zip_with CODE: makes a.zip by Python's `z`, to which add(NAME, TEXT) adds a member and gives its entry.
zip_with() {
    python3 -c "
import zipfile
with zipfile.ZipFile('a.zip', 'w', zipfile.ZIP_DEFLATED) as z:
    def add(name, text, *method):
        z.writestr(name, text, *method)
        return z.filelist[-1]
    $1"
}

@test "ordinary zip files are read, whatever their oddities" {
    zip_with 'pass'
    gives 1 '' xpq /a a.zip
    zip_with 'add("a.xml", "<a>1</a>"); z.comment = b"PK\5\6 " * 3 + b"c" * 60000'
    prints a.zip!a.xml:1 xpq -s /a a.zip
    zip_with 'for i, mode in enumerate([0, 0o10644, 0o40755, 0o120777]): add(f"{i}.xml", f"<a>{i}</a>").external_attr = mode << 16 | 1'
    prints "$(seq 0 3)" xpq -hs /a a.zip
    zip_with 'add("link.xml", "a.xml").external_attr = 0o120777 << 16; add("d\\a.xml", "<a>1</a>")'
    prints a.zip!d/a.xml:1 xpq -s /a a.zip
    zip_with 'add("a.xml", "<a>1</a>", zipfile.ZIP_BZIP2); add("b.xml", "<a>2</a>", zipfile.ZIP_LZMA)'
    prints "$(seq 2)" xpq -hs /a a.zip
    zip_with 'add("é.xml", "<a>1</a>"); add("b.xml", "<a>2</a>")'
    LC_ALL=C sed -i 's/\xc3\xa9/\xe9\xe9/g' a.zip
    prints "$(seq 2)" xpq -hs /a a.zip
    { echo '#!/bin/sh' && cat a.zip && printf '\0\0\n'; } >run.jar
    prints "$(seq 2)" xpq -hs /a run.jar
    prints "$(seq 2)" xpq -hs /a < <(gzip <run.jar)
    { printf 'MZ PK\3\4 is a signature' && cat a.zip; } >setup.exe
    prints "$(seq 2)" xpq -hs /a setup.exe
}

@test "a zip file whose directory is not its own is an error" {
    echo '<a>inner</a>' | tee inner.xml >outer.xml
    zip -q inner.jar inner.xml
    zip -q0 whole.zip outer.xml inner.jar
    head -c -100 whole.zip >cut.zip
    cat inner.jar inner.jar >joined.zip
    { echo '#!/bin/sh' && cat cut.zip; } >cut.jar
    for archive in cut.zip joined.zip cut.jar; do
        refuses "$archive: truncated or damaged zip" xpq -s /a $archive
    done
}

@test "a 7z file whose writer was interrupted is an error, and an empty one is not" {
    echo '<a/>' >a.xml
    7z a whole.7z a.xml >/dev/null
    { head -c 8 whole.7z && head -c 24 /dev/zero && tail -c +33 whole.7z; } >unfinished.7z
    refuses '^xpq: unfinished.7z: damaged or truncated 7z' xpq /a unfinished.7z
    head -c 20 whole.7z >cut.7z
    refuses '^xpq: cut.7z: truncated 7z' xpq /a cut.7z
    7z d whole.7z a.xml >/dev/null
    gives 1 '' xpq /a whole.7z
}

@test "a member that cannot be read is named, and the others are searched" {
    zip_with 'add("a.xml", "<a>1</a>").compress_type = 9; add("b", "").flag_bits = 1; add("c.xml", "<a>3</a>")'
    capture xpq -hs /a a.zip
    same "$status $output" '2 3'
    like "$stderr" 'a.zip!a.xml: .*Deflate64.*extract.*a.zip!b: .*encrypted; extract'
}

@test "joined tar files are read to their end" {
    for name in a b; do
        echo "<a>$name</a>" >$name.xml
        tar cf $name.tar $name.xml
    done
    prints "$(lines a b a)" xpq -hs /a < <(cat a.tar b.tar a.tar && echo)
    { cat a.tar && echo words; } >trailed.tar
    capture xpq -hs /a trailed.tar
    same "$status $output" '2 a'
    like "$stderr" 'trailing bytes after the tar data; --recover'
    tar czf empty.tgz -T /dev/null
    gives 1 '' xpq /a empty.tgz
    head -c 1024 /dev/zero >zeros.xml
    refuses zeros.xml xpq /a zeros.xml
}

@test "a hard link in a tar file is named if it may be XML" {
    echo '<?xml version="1.0"?><a/>' >declared
    echo words >notes
    ln declared twin
    ln notes twin-notes
    tar cf a.tar declared notes twin twin-notes
    capture xpq -c /a a.tar
    same "$status $output" '2 a.tar!declared:1'
    like "$stderr" '^xpq: a.tar!twin: a hard link to declared[^!]*$'
}

@test "the metadata of macOS is no member, and a sparse file is one" {
    printf '\0\5\26\7\0\2\0\0Mac OS X' >._a.xml
    echo '<a>1</a>' | tee a.xml >._real.xml
    tar czf a.tgz ._a.xml a.xml ._real.xml
    prints "$(lines a.tgz!a.xml:1 a.tgz!._real.xml:1)" xpq -s /a a.tgz
    echo '<a>' >a.xml
    truncate -s 100000 a.xml
    tar cSf sparse.tar a.xml
    refuses 'sparse.tar!a.xml:2:1: ' xpq -c /a sparse.tar
}

@test "a compressed file in a directory is an error only if it cannot be examined" {
    mkdir tree
    seq 100000 | gzip | head -c 3000 >tree/log.gz
    seq -f 'sent <id>%g</id>' 100000 | gzip | head -c 100000 >tree/markup.log.gz
    capture xpq /a tree
    like "$status $stderr" '^1 xpq: warning: searched nothing, and passed over 2 files .*GLOB$'
    echo '<?xml version="1.0"?><a/>' | bzip2 | head -c 50 >tree/cut.bz2
    refuses '^xpq: tree/cut.bz2: truncated bzip2 data$' xpq /a tree
}
