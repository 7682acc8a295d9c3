# shellcheck shell=bash
# Completion for bash. xpq itself works out the candidates; see cmd/complete.h.

_xpq() {
    local answer candidate program=${1/#\~\//$HOME/}
    mapfile -t answer < <("$program" --complete "${COMP_LINE:0:COMP_POINT}" \
        "${COMP_LINE:COMP_POINT}" 2>/dev/null)
    COMPREPLY=()
    case ${answer[0]-} in
    files) compopt -o default 2>/dev/null ;;
    parts) compopt -o nospace 2>/dev/null ;;
    esac
    # Readline replaces only $2, the end of the word since a character such as = or a quote.
    for candidate in "${answer[@]:2}"; do
        candidate=${candidate%%$'\t'*}
        COMPREPLY+=("$2${candidate:${#answer[1]}}")
    done
}

complete -F _xpq xpq
