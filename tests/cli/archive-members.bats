#!/usr/bin/env bats
# Every member of an archive is found, under its right name.

load common

# Gives its input a byte at a time, at first.
trickle() {
    python3 -c 'import os, sys, time
data = sys.stdin.buffer.read()
for i in range(12):
    os.write(1, data[i:i + 1])
    time.sleep(0.005)
sys.stdout.buffer.write(data[12:])'
}

@test "a tar file is one whatever its first name looks like" {
    for start in ' ' $'\n' '<' '<a>' $'\xef\xbb\xbf' $'\xff\xfe' BZh9 PK00PK $'PK\3\4' $'\x1f\x8b' '#!'; do
        echo '<a>1</a>' >"${start}a.xml"
        for format in gnu v7; do
            tar cf a.tar --format=$format "${start}a.xml"
            prints "a.tar!${start}a.xml:1" xpq -s /a a.tar
            prints 1 xpq -hs /a < <(gzip <a.tar)
            prints "$(lines 1 1 1)" xpq -hs /a < <(cat a.tar a.tar && echo ' ' && cat a.tar)
        done
    done
    for start in ' ' '<' BZh9; do
        prints 1 xpq -hs /a < <(tar c "${start}a.xml" | trickle)
    done
}

@test "a text that happens to have the checksum of a tar header is none" {
    python3 -c 'text = bytearray(b"<a>".ljust(508) + b"</a>")
text[148:154] = b"%06o" % sum(text)
open("sum.xml", "wb").write(text)'
    prints 1 xpq -c /a sum.xml
}

# zip_named SYSTEM NAME [UNICODE_NAME [CHECKSUMMED_NAME]]: makes a.zip, with one member and without
# the flag for UTF-8. SYSTEM is 0 for DOS and 3 for Unix.
zip_named() {
    python3 - "$@" <<'END'
import os, struct, sys, zipfile, zlib
name, *others = map(os.fsencode, sys.argv[2:])
member = zipfile.ZipInfo("N" * len(name))
member.create_system = int(sys.argv[1])
if others:
    checksum = zlib.crc32((others + [name])[1])
    member.extra = struct.pack("<HHBI", 0x7075, 5 + len(others[0]), 1, checksum) + others[0]
with zipfile.ZipFile("a.zip", "w") as archive:
    archive.writestr(member, "<a>1</a>")
data = open("a.zip", "rb").read()
open("a.zip", "wb").write(data.replace(b"N" * len(name), name))
END
}

@test "a zip name from DOS is in code page 437, unless it is UTF-8" {
    high=$(printf '%b' "$(printf '\\x%x' {128..255})")
    zip_named 0 "$high.xml"
    prints "a.zip!$(python3 -c 'print(bytes(range(128, 256)).decode("cp437"))').xml:1" xpq -s /a a.zip
    zip_named 0 $'d\\caf\x82.xml'
    prints a.zip!d/café.xml:1 xpq --include 'café.*' -s /a a.zip
    zip_named 0 café.xml
    prints a.zip!café.xml:1 xpq -s /a a.zip
    zip_named 3 $'caf\xe9.xml'
    prints $'a.zip!caf\xe9.xml:1' xpq -s /a a.zip
}

@test "a Unicode Path field names a zip member, unless it is stale or no UTF-8" {
    for name in '__.xml' $'\x93\xfa\x96\x7b.xml' 'NIHON~1'; do
        zip_named 0 "$name" 日本.xml
        prints a.zip!日本.xml:1 xpq -s /a a.zip
    done
    zip_named 0 $'\x82.xml' ü.xml $'\x81.xml'
    prints a.zip!é.xml:1 xpq -s /a a.zip
    zip_named 0 new.xml old.txt old.txt
    prints a.zip!new.xml:1 xpq -s /a a.zip
    zip_named 0 caf_.xml $'caf\xe9.xml'
    prints a.zip!caf_.xml:1 xpq -s /a a.zip
}

@test "damage to a Unicode Path field does not hide a member" {
    zip_named 0 caf_.xml café.xml
    python3 -c 'data = open("a.zip", "rb").read()
open("a.zip", "wb").write(b".xnl".join(data.rsplit(b".xml", 1)))'
    refuses 'a.zip: damaged zip data: a member has two names' xpq /a a.zip
}

# solid FILE...: makes a.7z of them, and of two documents whose names sort after theirs.
solid() {
    echo '<a>1</a>' >y.xml
    echo '<a>2</a>' >zé.xml
    rm -f a.7z
    7z a -ms=on -snl a.7z "$@" y.xml zé.xml >/dev/null
}

@test "the members of a solid 7z file that are skipped may have any size" {
    found=$(lines a.7z!y.xml:1 a.7z!zé.xml:2)
    for sizes in '65536 0' '131072 65536' '65535 1' '65536 1'; do
        head -c "${sizes% *}" /dev/zero >0.bin
        head -c "${sizes#* }" /dev/zero >1.bin
        solid 0.bin 1.bin
        prints "$found" xpq --include '*.xml' -s /a a.7z
    done
    ln -s y.xml link
    solid 0.bin link
    prints "$found" xpq --include '*.xml' -s /a a.7z
}

@test "a 7z member whose name cannot be read is searched and reported" {
    echo '<a>1</a>' >Q.xml
    7z a -mhc=off a.7z Q.xml >/dev/null
    # Half a surrogate pair takes the place of the Q, and the two checksums are made right.
    python3 -c 'import struct, zlib
data = bytearray(open("a.7z", "rb").read().replace(b"Q\0.\0", b"\0\xd8.\0"))
data[28:32] = struct.pack("<I", zlib.crc32(data[32 + struct.unpack("<Q", data[12:20])[0]:]))
data[8:12] = struct.pack("<I", zlib.crc32(data[12:32]))
open("a.7z", "wb").write(data)'
    capture xpq -hs /a a.7z
    same "$status $output" '2 1'
    like "$stderr" '^xpq: a.7z: cannot read the name of 1 of its members'
}
