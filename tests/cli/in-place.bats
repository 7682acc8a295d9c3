#!/usr/bin/env bats
# -i loses nothing: whatever happens, a file is whole, old or new. Also run under ThreadSanitizer.

load common

OLD='<r><a>1</a></r>'
NEW='<r><a>2</a></r>'
EDIT=(-i //a --set 2)
TEMPORARY=.xpq-0123456789abcdef01234567

# d/f.xml is the file to edit. `old` and `new` are what it may hold.
setup() {
    common_setup
    mkdir d
    echo "$OLD" | tee old >d/f.xml
    echo "$NEW" >new
}

teardown() {
    chmod -R u+rwx "$BATS_TEST_TMPDIR/work"
}

# enlarge LINES: so that it takes many writes.
enlarge() {
    { echo '<r>' && repeat "$1" '<a>1</a><b>some text that stays as it is</b>' && echo '</r>'; } >old
    sed 's/>1</>2</' old >new
    cp old d/f.xml
}

# Each of these takes the files to look at.
are_old() {
    local file
    for file; do cmp old "$file" || return; done
}

are_new() {
    local file
    for file; do cmp new "$file" || return; done
}

# holds_only NAME...: in d, hidden files too.
holds_only() {
    same "$(ls -A d)" "$(lines "$@")"
}

is_built_with() {
    grep -qs "^#define $1\$" "$BUILD/lib/config.h"
}

needs_shim() {
    skip_if_sanitized
    if is_built_with XPQ_STATIC; then
        skip 'not in a static build'
    fi
}

# with_fault KIND:N COMMAND...: see tests/support/fault_shim.c.
with_fault() {
    LD_PRELOAD=$BUILD/tests/fault_shim.so FAULT=$1 FAULT_MET=met "${@:2}"
}

# Sets $unprivileged to a prefix under which permissions count, even for root.
drop_privileges() {
    unprivileged=()
    ((EUID != 0)) || unprivileged=(setpriv '--bounding-set=-dac_override,-dac_read_search')
    "${unprivileged[@]}" true || skip 'root can write anything'
}

# attributes FILE [NAME=HEX]...: sets some extended attributes, and prints them all.
attributes() {
    python3 -c '
import os, sys
for name, value in (pair.split("=") for pair in sys.argv[2:]):
    os.setxattr(sys.argv[1], name, bytes.fromhex(value))
for name in sorted(os.listxattr(sys.argv[1])):
    print(name, os.getxattr(sys.argv[1], name).hex())' "$@"
}

# user::rw-, user:1234:rw-, group::---, mask::rw-, other::---
ACL=0200000001000600ffffffff02000600d204000004000000ffffffff10000600ffffffff20000000ffffffff

needs_attributes() {
    if [[ -e $BUILD/lib/config.h ]] && ! is_built_with HAVE_XATTR; then
        skip 'built without extended attributes'
    fi
    touch probe
    attributes probe user.k=76 system.posix_acl_access=$ACL || skip 'no extended attributes here'
}

# sweep KIND JUDGE [OPTION]...: edits the files in d once for each moment at which the fault can
# strike, with nameless temporary files and with named ones. Every file must stay whole. JUDGE sees
# $status, $stderr, $state (old, new or mixed) and $strays; what it prints goes to $messages.
sweep() {
    needs_shim
    messages=$(FAULT_LACKS='' each_moment "$@" && FAULT_LACKS=O_TMPFILE each_moment "$@")
}

# It runs xpq hundreds of times, so it does without bats' tracing, and starts little else.
each_moment() (
    trap - DEBUG
    ulimit -t 60 -c 0
    shopt -s dotglob nullglob
    local kind=$1 judge=$2 files=(d/*.xml) old new content nth file state strays
    old=$(<old)$'\n' new=$(<new)$'\n'
    for ((nth = 1; ; nth++)); do
        # Old and new are of one length, and ext4 would flush a file that was emptied first.
        for file in "${files[@]}"; do printf %s "$old" 1<>"$file"; done
        status=0 state=''
        { LD_PRELOAD=$BUILD/tests/fault_shim.so FAULT=$kind:$nth FAULT_MET=met.$nth \
            xpq "${EDIT[@]}" "${@:3}" "${files[@]}" >"err.$nth" 2>&1; } 2>/dev/null || status=$?
        stderr=$(<"err.$nth") strays=()
        for file in d/*; do [[ $file == *.xml ]] || strays+=("$file"); done
        for file in "${files[@]}"; do
            IFS= read -rd '' content <"$file" || true
            case $content in
            "$old") [[ ${state:=old} == old ]] || state=mixed ;;
            "$new") [[ ${state:=new} == new ]] || state=mixed ;;
            *) same "$kind:$nth: $file is damaged" 'a whole file' || return ;;
            esac
        done
        [[ -e met.$nth ]] || break
        "$judge" || same "$kind:$nth ($FAULT_LACKS): $status $state ${strays[*]} $stderr" "$judge" ||
            return
    done
    rm -f met.* err.*
    # The last run met no fault.
    succeeds || same "$status $state ${strays[*]} $stderr" success || return
    ((nth > 1))
)

succeeds() {
    [[ $status == 0 && $state == new && $stderr == '' && ${#strays[@]} == 0 ]]
}

succeeds_or_says_why() {
    succeeds && return
    echo "$stderr"
    [[ $status == 2 && $stderr == 'xpq: '* && ${#strays[@]} == 0 ]] &&
        [[ $state == old || $stderr == *'the file is edited'* || ${#files[@]} -gt 1 ]]
}

fails_and_says_why() {
    ((status == 2)) && succeeds_or_says_why
}

dies_and_cleans_up() {
    echo "$state"
    [[ $status == $((128 + FAULT_SIGNAL)) && $stderr == '' && ${#strays[@]} == 0 ]]
}

# Others may read what is left only once it is complete.
dies_at_once() {
    ((status == 128 + FAULT_SIGNAL)) || return
    echo "$state"
    ((${#strays[@]} > 0)) || return 0
    echo "${strays[@]}"
    { [[ $(stat -c %a "${strays[@]}") == 600 ]] || cmp new "${strays[@]}"; } && rm "${strays[@]}"
}

@test "-i replaces each file, and prints nothing" {
    mkdir d/e
    cp old d/e/g.xml
    cp old h.xml
    prints '' xpq "${EDIT[@]}" d h.xml
    are_new d/f.xml d/e/g.xml h.xml
    holds_only e f.xml
    prints '' xpq --in-place //a --set 1 h.xml
    are_old h.xml
}

@test "the mode stays, whatever the umask" {
    local mode
    for mode in 600 640 666 755 4755 2755 1644; do
        cp old d/f.xml
        chmod "0$mode" d/f.xml
        wanted=$(stat -c %a d/f.xml)
        (umask 077 && xpq "${EDIT[@]}" d/f.xml)
        are_new d/f.xml
        same "$(stat -c %a d/f.xml)" "$wanted"
    done
}

@test "the owner and the group stay" {
    chown 1234:5678 d/f.xml || chgrp "$(id -G | awk '{ print $NF }')" d/f.xml
    chmod 6775 d/f.xml
    wanted=$(stat -c '%u %g %a' d/f.xml)
    prints '' xpq "${EDIT[@]}" d/f.xml
    are_new d/f.xml
    same "$(stat -c '%u %g %a' d/f.xml)" "$wanted"
}

@test "a new owner or group gets no setuid or setgid bit" {
    needs_shim
    chown 1234:5678 d/f.xml || skip 'only root can give a file away'
    chmod 6775 d/f.xml
    FAULT_CALL='chown' prints '' with_fault refuse:2 xpq "${EDIT[@]}" d/f.xml
    same "$(stat -c '%u %g %a' d/f.xml)" "$EUID 5678 2775"
    FAULT_CALL='chown' prints '' with_fault refuse:1 xpq -i //a --set 3 d/f.xml
    same "$(stat -c '%u %g %a' d/f.xml)" "$EUID $(id -g) 775"
}

@test "extended attributes and an access control list stay" {
    needs_attributes
    wanted=$(attributes d/f.xml user.empty= user.k=76 system.posix_acl_access=$ACL)
    prints '' xpq "${EDIT[@]}" d/f.xml
    are_new d/f.xml
    same "$(attributes d/f.xml)" "$wanted"
    same "$(stat -c %a d/f.xml)" 660
}

@test "a directory's default access control list is not inherited" {
    needs_attributes
    chmod 660 d/f.xml
    wanted=$(attributes d/f.xml)
    attributes d system.posix_acl_default=$ACL
    prints '' xpq "${EDIT[@]}" d/f.xml
    are_new d/f.xml
    same "$(attributes d/f.xml)" "$wanted"
}

@test "an attribute that may not be set is passed over, but not an access control list" {
    needs_shim
    needs_attributes
    export FAULT_CALL=setxattr
    attributes d/f.xml user.k=76
    prints '' with_fault refuse:1 xpq "${EDIT[@]}" d/f.xml
    attributes d/f.xml system.posix_acl_access=$ACL
    refuses 'permissions.*unchanged' with_fault refuse:1 xpq -i //a --set 3 d/f.xml
    are_new d/f.xml
}

@test "symbolic links are followed, and their directories need not be writable" {
    drop_privileges
    mkdir links
    ln -s ../d/f.xml links/relative
    ln -s "$PWD/links/relative" links/absolute
    ln -s absolute links/first.xml
    chmod 555 links
    prints '' "${unprivileged[@]}" xpq "${EDIT[@]}" links/first.xml
    are_new d/f.xml
    [[ -L links/first.xml && -L links/absolute && -L links/relative ]]
}

@test "other hard links keep the old content" {
    ln d/f.xml other.xml
    prints '' xpq "${EDIT[@]}" d/f.xml
    are_new d/f.xml
    are_old other.xml
}

@test "hard links that are all named are all edited" {
    enlarge 5000
    local threads name
    for threads in 1 4; do
        cp old d/f.xml
        for name in {1..12}; do ln -f d/f.xml "d/$name.xml"; done
        prints '' xpq -j$threads "${EDIT[@]}" d
        are_new d/*
    done
}

@test "a hard link that is replaced meanwhile is no change" {
    needs_shim
    ln d/f.xml other.xml
    FAULT_CALL=fsync FAULT_COMMAND='sleep 0.02; rm other.xml' \
        prints '' with_fault command:1 xpq "${EDIT[@]}" d/f.xml
    are_new d/f.xml
    [[ ! -e other.xml ]]
}

@test "a file that would not change is not written" {
    cp new d/g.xml
    echo '<r/>' >d/h.xml
    touch -d 2001-01-01 d/*
    wanted=$(stat -c '%i %y %z' d/[gh].xml)
    prints '' xpq "${EDIT[@]}" d
    are_new d/f.xml
    same "$(stat -c '%i %y %z' d/[gh].xml)" "$wanted"
    holds_only f.xml g.xml h.xml
}

@test "a file that is reached twice is edited once" {
    mkdir d/e
    ln -s d/f.xml link.xml
    ln -s d directory
    local threads
    for threads in 1 4; do
        tee d/f.xml <old >d/e/f.xml
        prints '' xpq -j$threads -i /r --append '<b/>' \
            d/f.xml link.xml d/f.xml d/e d directory/ "$PWD/d/e/../f.xml"
        same "$(cat d/f.xml d/e/f.xml)" "$(repeat 2 '<r><a>1</a><b/></r>')"
    done
}

@test "what is not a regular file is refused" {
    refuses 'standard input' xpq "${EDIT[@]}" - <d/f.xml
    refuses 'standard input' xpq "${EDIT[@]}" < <(cat old)
    refuses 'regular file' xpq "${EDIT[@]}" <(cat old)
    # Nobody writes to it, so to open it would be to wait for ever.
    mkfifo fifo
    refuses 'fifo.*regular file' timeout 60 xpq "${EDIT[@]}" fifo
    [[ -p fifo ]]
    are_old d/f.xml
}

@test "compressed files and archives are refused, and the rest is edited" {
    gzip <old >d/packed.xml
    tar -cf d/a.tar d/f.xml
    zip -q d/a.zip d/f.xml
    wanted=$(cksum d/packed.xml d/a.*)
    refuses 'packed.xml: .*compressed' xpq "${EDIT[@]}" d/packed.xml
    refuses 'a.tar: .*archive' xpq "${EDIT[@]}" d/a.tar
    refuses 'a.zip: .*archive' xpq "${EDIT[@]}" d/a.zip
    refuses 'packed.xml: .*compressed' xpq "${EDIT[@]}" d
    are_new d/f.xml
    same "$(cksum d/packed.xml d/a.*)" "$wanted"
}

@test "a read-only file is refused, even to root" {
    chmod 444 d/f.xml
    refuses 'f.xml: .*read-only.*unchanged' xpq "${EDIT[@]}" d/f.xml
    drop_privileges
    chmod 464 d/f.xml
    refuses 'f.xml: .*read-only' "${unprivileged[@]}" xpq "${EDIT[@]}" d/f.xml
    are_old d/f.xml
    holds_only f.xml
}

@test "the directory must be writable" {
    drop_privileges
    chmod 555 d
    refuses 'f.xml: .*its directory: Permission denied.*unchanged' \
        "${unprivileged[@]}" xpq "${EDIT[@]}" d/f.xml
    are_old d/f.xml
    if is_built_with HAVE_O_PATH; then
        chmod 300 d
        prints '' "${unprivileged[@]}" xpq "${EDIT[@]}" d/f.xml
        are_new d/f.xml
    fi
}

@test "a file that is changed meanwhile is left as the other program left it" {
    needs_shim
    local FAULT_CALL FAULT_COMMAND change
    export FAULT_CALL FAULT_COMMAND
    for FAULT_CALL in write fsync; do
        for change in 'echo >>d/f.xml' 'cp -p d/f.xml copy; mv copy d/f.xml' 'rm d/f.xml' \
            'chmod 444 d/f.xml' 'mv d/f.xml d/g.xml; ln -s g.xml d/f.xml' 'ln -sf old link.xml' \
            'cp -p d/f.xml copy; sleep 0.02; tr 1 3 <old >d/f.xml; touch -r copy d/f.xml'; do
            rm -f d/*
            cp old d/f.xml
            ln -sf d/f.xml link.xml
            FAULT_COMMAND="$change; ls -il --full-time d | grep xml >left; true"
            refuses 'link.xml.* changed while' with_fault command:1 xpq "${EDIT[@]}" link.xml
            # shellcheck disable=SC2010 # the names are known
            same "$(ls -Ail --full-time d | grep -v ^total | tr -s ' ')" "$(tr -s ' ' <left)"
        done
    done
}

@test "without an edit, -i keeps its hint about case" {
    refuses case xpq -i //a d/f.xml
    are_old d/f.xml
}

@test "a fault at the very end of the input leaves the file as it was" {
    enlarge 20000
    echo '<' | tee -a old >>d/f.xml
    refuses f.xml xpq "${EDIT[@]}" d/f.xml
    refuses f.xml xpq -m1 "${EDIT[@]}" d/f.xml
    are_old d/f.xml
    holds_only f.xml
}

@test "all that comes before a late edit is kept, in any encoding" {
    enlarge 60000
    sed '$s|^|<z>é</z>|' old >before
    sed '$s|^|<z>è</z>|' old >after
    local encoding
    for encoding in UTF-8 UTF-16 ISO-8859-1; do
        declaration="<?xml version='1.0' encoding='$encoding'?>"
        cat - before <<<"$declaration" | iconv -t $encoding >d/f.xml
        cat - after <<<"$declaration" | iconv -t $encoding >new
        prints '' xpq -i //z --set è d/f.xml
        are_new d/f.xml
    done
}

@test "a name may be as long as the system allows, and TMPDIR is not needed" {
    name=d/$(printf "%0$(($(getconf NAME_MAX d) - 4))d" 0).xml
    mv d/f.xml "$name"
    TMPDIR=missing prints '' xpq "${EDIT[@]}" "$name"
    are_new "$name"
}

@test "a search of a directory passes over temporary files" {
    echo '<?xml version="1.0"?><a/>' | tee d/$TEMPORARY >d/.xpq-notes
    prints "$(lines d/.xpq-notes d/f.xml)" xpq -l //a d
    prints "$(lines d/.xpq-notes d/f.xml)" xpq -l //a --include '*' d
    prints d/$TEMPORARY xpq -l //a d/$TEMPORARY
}

@test "a temporary file is private, has a random name if any, and needs no /proc" {
    needs_shim
    local lacks
    for lacks in O_TMPFILE /proc; do
        cp old d/f.xml
        FAULT_LACKS=$lacks FAULT_CALL=write FAULT_COMMAND='stat -c "%a %n" d/.xpq* >>seen' \
            prints '' with_fault command:1 xpq "${EDIT[@]}" d/f.xml
        are_new d/f.xml
        holds_only f.xml
    done
    same "$(sort -u seen | grep -cE '^600 d/\.xpq-[0-9a-f]{24}$')" 2
}

@test "the new file is flushed before the rename, and its directory after" {
    needs_shim
    local nth
    for nth in 1 2; do
        cp old d/f.xml
        FAULT_CALL=fsync FAULT_COMMAND="cp d/f.xml at.$nth" \
            prints '' with_fault command:$nth xpq "${EDIT[@]}" d/f.xml
    done
    are_old at.1
    are_new at.2
}

@test "no failure of a write, a sync or a rename goes unreported" {
    enlarge 6000
    FAULT_CALL='write' sweep fail fails_and_says_why
    like "$messages" 'f.xml: .*Input/output error; the file is unchanged'
    FAULT_CALL=fsync sweep fail fails_and_says_why
    like "$messages" 'the file is unchanged.*the file is edited'
    FAULT_CALL=rename sweep fail fails_and_says_why
    sweep write fails_and_says_why
    like "$messages" 'No space left'
}

@test "each call on a file may fail" {
    attributes d/f.xml user.k=76 || true
    attributes d system.posix_acl_default=$ACL || true
    chown 1234:5678 d/f.xml || true
    sweep fail succeeds_or_says_why
    FAULT_CALL=close sweep fail succeeds_or_says_why
    like "$messages" 'the file is unchanged'
}

@test "each read may fail" {
    enlarge 6000
    sweep read succeeds_or_says_why
    like "$messages" 'Input/output error'
}

@test "each allocation may fail" {
    attributes d/f.xml user.k=76 || true
    sweep memory succeeds_or_says_why
    like "$messages" memory
}

@test "each allocation may fail, with several files on several threads" {
    cp old d/g.xml
    sweep memory succeeds_or_says_why -j2
    like "$messages" memory
}

@test "interrupted calls and short writes are made good" {
    sweep again succeeds
    enlarge 6000
    prints '' with_fault short:1 xpq "${EDIT[@]}" d/f.xml
    are_new d/f.xml
    [[ -e met ]]
}

@test "a limit on the size of files is an error" {
    enlarge 6000
    refuses 'f.xml: .*too large' bash -c 'ulimit -f 100 && exec xpq "$@"' - "${EDIT[@]}" d/f.xml
    are_old d/f.xml
    holds_only f.xml
}

@test "many threads make do with few descriptors" {
    tee d/{1..60}.xml <old >/dev/null
    prints '' bash -c 'ulimit -n 32 && exec xpq "$@"' - -j32 "${EDIT[@]}" d
    same "$(sort -u d/*)" "$NEW"
}

@test "SIGTERM at any call leaves whole files, and no other" {
    export FAULT_SIGNAL=15
    sweep signal dies_and_cleans_up
    like "$messages" 'old.*new'
    tee d/{g,h,i}.xml <old >/dev/null
    for call in open close rename; do
        FAULT_CALL=$call sweep signal dies_and_cleans_up -j4
    done
}

@test "SIGKILL at any call leaves a whole file, and nothing that a search finds" {
    chmod 644 d/f.xml
    FAULT_SIGNAL=9 sweep signal dies_at_once
    like "$messages" 'old.*d/\.xpq-.*new'
    FAULT_LACKS=O_TMPFILE FAULT_CALL=rename FAULT_SIGNAL=9 \
        capture with_fault signal:1 xpq -i //a --set 3 d/f.xml
    like "$(ls -A d)" '^\.xpq-'
    prints d/f.xml xpq -l //a --include '*' d
}

@test "other signals clean up too, unless they are ignored" {
    needs_shim
    ulimit -c 0
    export FAULT_LACKS=O_TMPFILE FAULT_CALL=fsync FAULT_SIGNAL
    local name
    for name in HUP INT QUIT ALRM USR1 USR2 XCPU; do
        FAULT_SIGNAL=$(kill -l $name)
        capture with_fault signal:1 env --default-signal xpq "${EDIT[@]}" d/f.xml
        same "$name $status" "$name $((128 + FAULT_SIGNAL))"
        are_old d/f.xml
        holds_only f.xml
    done
    FAULT_SIGNAL=1 prints '' with_fault signal:1 env --ignore-signal=HUP xpq "${EDIT[@]}" d/f.xml
    are_new d/f.xml
}

# The moments are spread over the length of a whole run, and any of them must do.
@test "kills at random moments leave whole files" {
    enlarge 2000
    local shim=$BUILD/tests/fault_shim.so
    if grep -aq '__[at]san_init' "$BUILD/xpq"; then
        shim=
    fi
    python3 - "${XPQ_TEST_SEED:-1}" "$shim" "${EDIT[@]}" <<'END'
import os, random, signal, subprocess, sys, time
from pathlib import Path

random.seed(sys.argv[1])
old, new = Path("old").read_bytes(), Path("new").read_bytes()
files = {Path(f"d/{name}.xml") for name in "abcdefgh"}

def start(lacks):
    for file in Path("d").iterdir():
        file.unlink()
    for file in files:
        file.write_bytes(old)
    return subprocess.Popen(["xpq", "-j4", *sys.argv[3:], "d"],
                            env=dict(os.environ, LD_PRELOAD=sys.argv[2], FAULT_LACKS=lacks))

run, began = start(""), time.monotonic()
assert run.wait() == 0
length = time.monotonic() - began
assert all(file.read_bytes() == new for file in files)
for turn in range(60):
    number = random.choice([signal.SIGKILL, signal.SIGTERM])
    run = start(random.choice(["", "O_TMPFILE"]))
    time.sleep(random.uniform(0, length))
    run.send_signal(number)
    assert run.wait() in (0, -number), (turn, run.returncode)
    assert all(file.read_bytes() in (old, new) for file in files), turn
    assert number == signal.SIGKILL or set(Path("d").iterdir()) == files, turn
END
}
