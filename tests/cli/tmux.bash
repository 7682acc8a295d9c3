# shellcheck shell=bash
# A real terminal for bats files, on a tmux server of the test's own.

terminal() {
    tmux -u -f /dev/null -S "$BATS_TEST_TMPDIR/tmux" "$@" 3>&-
}

teardown() {
    terminal kill-server 2>/dev/null || true
}

# Runs a shell command in a new terminal, in place of any earlier one.
open_terminal() {
    window=w$((++windows))
    SHELL=/bin/bash terminal new-session -d -s "$window" -x 100 -y 30 "$1"
}

screen() {
    terminal capture-pane -p -t "$window" "$@"
}

# Waits until the screen matches. One whose last line is a status, such as [2], will change no more.
await() {
    local now ended=$'(^|\n)\\[[0-9]+]$'
    for _ in $(seq 600); do
        now=$(screen)
        [[ $now =~ $1 || $now =~ $ended ]] && break
        sleep 0.05
    done
    like "$now" "$1"
}

# Runs a shell command to its end, and leaves the screen in $shown and, with colours, in $coloured.
# shellcheck disable=SC2034
show() {
    open_terminal "$1; echo \"[\$?]\"; sleep 60"
    await '\[[0-9]+]$'
    shown=$(screen)
    coloured=$(screen -e)
}
