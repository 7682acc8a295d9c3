# Completion for fish. xpq itself works out the candidates; see cmd/complete.h.

function __xpq_complete
    set -l before (commandline --current-process --cut-at-cursor | string collect)
    set -l whole (commandline --current-process | string collect)
    set -l after (string sub --start (math (string length -- "$before") + 1) -- "$whole" | string collect)
    set -l answer (command xpq --complete "$before" "$after" 2>/dev/null)
    if test "$answer[1]" = files
        # For a command that it does not know, fish offers files, also after --option=.
        complete --do-complete "__xpq_file "(commandline --current-token --cut-at-cursor)
    else
        string join \n -- $answer[3..]
    end
end

complete --command xpq --no-files --keep-order --arguments '(__xpq_complete)'
