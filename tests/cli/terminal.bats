# Manners on a terminal. CI also runs this under ThreadSanitizer, for the progress line.

load common
load tmux

@test "a terminal gets colour, unless it is turned off" {
    plain=$(lines 'example.xml:6:<b id="empty"/>' '[0]')
    show 'xpq -Hn /r/b[2] example.xml'
    same "$shown" "$plain"
    like "$coloured" $'\e\\[35mexample.xml.*\e\\[32m6.*\e\\[34m<b'
    for command in 'NO_COLOR=1 xpq' 'TERM=dumb xpq' 'xpq --color=never'; do
        show "$command -Hn /r/b[2] example.xml"
        same "$coloured" "$plain"
    done
}

@test "control characters from documents and names are shown escaped" {
    echo '<a k="&#155;">&#27;[2J&#13;&#127;x</a>' >$'\e[31m\xff.xml'
    show "xpq -Hs /a ?\\[*; xpq /a ?\\[*; xpq /a -F . -F @k --csv ?\\[*; xpq --json /a -F . ?\\[*"
    same "$shown" "$(lines '\x1b[31m\xff.xml:\x1b[2J\x0d\x7fx' '<a k="&#155;">&#27;[2J&#13;&#127;x</a>' \
        .,k '"\x1b[2J\x0d\x7fx",\u009b' '{".":"\u001b[2J\r\u007fx"}' '[0]')"
}

@test "so are those in the names of HTML" {
    printf '<q\033c a\233b=1 xmlns:\033=u>x' | iconv -f latin1 -t utf-8 >e.html
    show "xpq '//body/*' e.html; xpq -p //@* e.html; xpq -x //@* e.html; xpq --outline e.html | tail -n 1 | cat -v"
    same "$(head -n 3 <<<"$shown")" "$(lines '<q\x1bc xmlns:\x1b="u" a\u009bb="1">x</q\x1bc>' \
        '/html[1]/body[1]/q\x1bc[1]/@a\u009bb' 'a\u009bb="1"')"
    like "$shown" 'q\^\[c/@a' # in a pipe
    show "xpq --outline e.html; xpq --assert 'not(//@*)' e.html"
    like "$shown" 'body/q\\x1bc/@a\\u009bb.*e.html:1: /html\[1]/body\[1]/q\\x1bc\[1]/@a\\u009bb'
}

@test "they are escaped in messages wherever those go, and left alone in a pipe" {
    refuses '^xpq: \\x1b\[2J\\x0a: No such' xpq /a $'\e[2J\n'
    prints $'\e[2J' xpq -s /a <<<'<a>&#27;[2J</a>'
}

@test "a long run shows progress, and clears it" {
    mkfifo slow
    open_terminal 'xpq -s //a slow; echo "[$?]"; sleep 60'
    {
        echo '<r><a>one</a>'
        await $'^one\nxpq: .* read, [0-9]+ s$'
        echo '<a>two</a></r>'
    } 1<>slow # for reading too, or opening it would wait for xpq
    await '\[0]$'
    same "$(screen)" "$(lines one two '[0]')"
}

@test "an interruption clears the progress line" {
    mkfifo slow
    open_terminal 'trap : INT; xpq //a slow; echo "[$?]"; sleep 60'
    {
        await 'read, [0-9]+ s$'
        terminal send-keys -t "$window" C-c
        await '^\[130]$'
    } 1<>slow
}

@test "no match in one regular file is explained unasked" {
    show 'xpq //shelf/bok library.xml'
    like "$shown" '^xpq: library.xml: .*bok.*book.*\[1]$'
    for command in 'xpq -q //bok library.xml' 'xpq //bok library.xml pom.xml' 'cat pom.xml | xpq //bok'; do
        show "$command"
        same "$shown" '[1]'
    done
}

@test "a file without a query does not leave xpq waiting for the keyboard" {
    show 'xpq library.xml'
    like "$shown" 'a query comes before it.*\[2]$'
}
