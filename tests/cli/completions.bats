# Completion: what xpq offers, and that each real shell takes it.
# shellcheck disable=SC2016 # $x is no variable of the shell

load common
load tmux

# offers CANDIDATES BEFORE [AFTER]
offers() {
    capture xpq --complete "$2" "${3-}"
    same "$status $stderr" '0 '
    like "$output" '^[a-z]+' # the kind of completion
    same "$(sed 1,2d <<<"$output" | cut -f 1 | paste -sd ' ')" "$1"
}

@test "every option of --help is offered" {
    helped=$(xpq --help | sed -nE 's/^  (-., |    )(--[a-z-]+).*/\1\2/p' | tr -d , | xargs printf '%s\n' | paste -sd ' ')
    like "$helped" '-L --files-without-match'
    offers "$helped" 'xpq -'
    offers '--exclude --exclude-dir' 'xpq //a --exc'
}

@test "values are offered after a space or an equals sign" {
    offers 'rare1 rare2' 'xpq --rewrite ra'
    offers --engine=stream 'xpq --engine=s'
    offers '--color=auto --color=always' 'xpq --color=a'
    offers '2 4 tab' 'xpq --reformat --indent '
    offers '' 'xpq -m '
    offers '' 'xpq //a --set '
}

@test "files are offered where a file belongs" {
    for before in 'xpq //a ' 'xpq -e //a ' 'xpq --outline ' 'xpq --well-formed ' 'xpq -cf ' 'xpq --dtd=' 'xpq //a -- -' 'xpq --color //a ' \
        'xpq --reformat ' 'xpq -i //a --delete ' 'xpq //a --set 1 '; do
        like "$(xpq --complete "$before" '')" '^files'
    done
}

@test "names come from a file on the line" {
    offers /library 'xpq /' ' library.xml'
    offers '//shelf' "xpq -c '//s" "' library.xml"
    offers '//book/title //book/author //book/price //book/note' 'xpq "//book/' ' library.xml'
    offers '//book[@isbn' 'xpq //book\[@i' ' library.xml'
    offers 'count(//@isbn' "xpq library.xml -e 'count(//@is"
    offers 'x:=ancestor::shelf' 'xpq //book library.xml -F x:=ancestor::s'
    offers '--assert=//dc:date' 'xpq feed.rss --assert=//dc:'
    offers '{@isbn' "xpq library.xml --assert 'not(//book)' --message '{@is"
    HOME=$PWD offers //book 'xpq //b' ' ~/library.xml'
    offers '' 'xpq //b'
    printf '<qa><q\033c><q$(x)>' >odd.html
    offers //qa 'xpq //q' ' odd.html'
}

@test "names are offered in the value of an edit only with --expand" {
    offers '{@isbn' "xpq //book library.xml --expand --set '{@is"
    offers '--append=<a>{title' "xpq //book '--append=<a>{ti" "' --expand library.xml"
    offers '' "xpq //book library.xml --set '{@is"
}

@test "only the start of a regular file is read" {
    { echo '<r><early/>' && repeat 100000 '<filler/>' && echo '<end/></r>'; } | gzip >'big file.gz'
    offers //early 'xpq //e' " 'big file.gz'"
    mkfifo never
    prints "$(lines parts //e)" timeout 60 xpq --complete 'xpq //e' ' never'
}

# completes RESULT BEFORE [AFTER]: types the line, and presses tab between its two parts.
completes() {
    terminal send-keys -t "$window" -l "${3-}"
    terminal send-keys -t "$window" C-a
    terminal send-keys -t "$window" -l "$2"
    terminal send-keys -t "$window" Tab
    await "ready $1"
    terminal send-keys -t "$window" C-e C-u C-l
    await '^ready$'
}

completes_everything() {
    offers --outline 'xpq --outl' # if not, there is nothing to wait for
    await '^ready$'
    completes 'xpq --outline$' 'xpq --outl'
    completes 'xpq --engine=bottom-up$' 'xpq --engine=b'
    completes 'xpq --parser libxml2$' 'xpq --parser l'
    completes 'xpq //a library.xml$' 'xpq //a libr'
    completes 'xpq --dtd=coverage.xml$' 'xpq --dtd=cov'
    completes 'xpq library.xml -e //book/author$' 'xpq library.xml -e //book/au'
    completes 'xpq //book library.xml -F @year$' 'xpq //book library.xml -F @y'
    completes "xpq feed.rss -e '//item\\[dc:date'?$" "xpq feed.rss -e '//item[dc:"
}

@test "bash completes" {
    lines 'PS1="ready "' 'unset HISTFILE' "source '$ROOT/completions/xpq.bash'" >../rc
    open_terminal 'INPUTRC=/dev/null bash --noprofile --rcfile ../rc'
    completes_everything
    completes 'xpq //book/author +library.xml$' 'xpq //book/au' ' library.xml'
}

@test "zsh completes" {
    lines 'PS1="ready "' 'bindkey -e' "fpath=('$ROOT/completions' \$fpath)" \
        'autoload -U compinit && compinit -u -D' >../.zshrc
    open_terminal 'ZDOTDIR=.. zsh -d'
    completes_everything
    completes 'xpq //book/author +library.xml$' 'xpq //book/au' ' library.xml'
}

@test "fish completes" {
    lines 'function fish_prompt; echo -n "ready "; end' 'set fish_greeting' \
        'set fish_autosuggestion_enabled 0' "source '$ROOT/completions/xpq.fish'" >../rc
    open_terminal "HOME='$BATS_TEST_TMPDIR' fish --no-config --private -C 'source ../rc'"
    completes_everything
}
