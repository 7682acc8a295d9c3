# Reading HTML, as a user meets it. The rules for the tree are tested in unit/html_test.c.

load common

@test "a path copied from a browser needs --implied-tags" {
    echo '<table><tr><td>1</table>' >page.html
    prints 1 xpq -s /html/body/table/tr/td page.html
    prints 1 xpq --implied-tags -s /html/body/table/tbody/tr/td page.html
}

@test "rows that xpq has printed can be searched again" {
    xpq --html --as-html //tr <<<'<table><tr><td>1<tr><td id=k>2</table>' >rows.html
    prints "$(lines 1:1 2:2)" xpq -n -s //tr/td rows.html
    prints 2 xpq -s 'id("k")' rows.html
}

@test "a page that cannot be read to its end is an error with a position" {
    (echo '<h1>first</h1>' && seq -f '<p>%g' 20000) | gzip | head -c 20000 >cut.html.gz
    capture xpq -s //h1 cut.html.gz
    same "$status $output" '2 first'
    like "$stderr" '^xpq: cut.html.gz:[0-9]+:[0-9]+: '
}

@test "a result is printed while the rest of the page is awaited" {
    mkfifo page results
    xpq --html -s //li <page >results &
    exec 5>page 6<results
    printf '<ul><li>one<li>' >&5
    read -r -t 20 -u 6 first
    exec 5>&-
    wait "$!"
    same "$first" one
}

@test "scripts, comments and names that the query does not read take no memory" {
    skip_if_sanitized
    {
        echo '<script>' && repeat 700000 'if (a < b) write("<p>" + c--);' && echo '</script><!--'
        repeat 700000 '<p>a paragraph -- left out</p>' && echo '-->'
        seq 400000 | sed 's|.*|<x-&></x-&>|' && echo '<p>'
    } >page.html
    capture xpq --stats -c //p page.html
    same "$status $output" '0 1'
    like "$stderr" 'parser: html'
    (($(sed -n 's/^peak-memory: \([0-9]*\).*/\1/p' <<<"$stderr") < 16000000))
}

@test "XHTML whose self-closed title or script swallows markup gets a warning" {
    for tag in '<title/>' '<script src="a"/>' '<textarea />'; do
        lines '<?xml version="1.0"?>' '<html>' "$tag<img/></html>" >page.html
        capture xpq --assert 'not(//img)' page.html
        like "$status $stderr" '^0 xpq: page.html:3: warning: .*--no-html'
        prints 1 xpq --no-html -c //img page.html
        gives 1 '' xpq --html //img < <(sed 1d page.html)
    done
    prints 1 xpq --html -c //img <<<'<?xml version="1.0"?><title></title><br/><svg><title/></svg><img/>'
}

@test "a search of the text still sees the attributes that the query reads" {
    echo '<html><body lang="en"><p id="a" k="1">one<b k="2">two</b></p><br/></body></html>' >page.html
    for query in '//text()/../@k' '//text()[. = "two"]/..' 'count(//node() | //@*)' \
        '//text()[ancestor::*/@lang = "en"]' 'id("a")/text()' '//p//text()[../@k = 2]'; do
        wanted=$(answer --no-optimize "$query" page.html)
        same "$(answer "$query" page.html)" "$wanted"
    done
}

@test "among a directory's other files, only those that declare XML are read as pages" {
    mkdir site
    echo '<p>page' >site/a.html
    printf '\211PNG\r\n\032\n<p>image' >site/b.png
    printf '<?xml version="1.0"?><p>declared' >site/c.data
    printf '\377\376' >site/d.data && iconv -t UTF-16LE site/c.data >>site/d.data
    prints "$(lines site/a.html:page site/c.data:declared site/d.data:declared)" \
        xpq --html 'normalize-space(//p)' site
}

@test "a page leaves nothing behind for the next, even if it is not read to its end" {
    { echo '<!doctype html><form><p>1</p><p>2</p><svg>' && repeat 30000 '<g>'; } >a.html
    echo '<p>3<table></table>4<form>5</form><![CDATA[6]]>' >b.html
    prints "$(lines a.html:1:1 b.html:1:34)" xpq -j1 -m1 -ns //p a.html b.html
    prints "$(lines a.html:12 b.html:345)" xpq -j1 'normalize-space()' a.html b.html
}

@test "a page may have more starts, ends, texts and lines than it has bytes" {
    { printf '<div>' && repeat 20000 '<p>x' | tr -d '\n'; } >page.html
    wanted=$(XPQ_SIMD=plain answer -n //p page.html)
    same "$(answer -n //p page.html)" "$wanted"
}
