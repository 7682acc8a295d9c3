# Completion for fish. xpq itself works out the candidates; see cmd/complete.h.

function __xpq_complete
    # fish hides what follows the cursor, so names come only from a file before it.
    set -l before (commandline --current-process --cut-at-cursor | string collect)
    set -l answer (command xpq --complete "$before" '' 2>/dev/null)
    if test "$answer[1]" = files
        # For a command that it does not know, fish offers files, also after --option=.
        complete --do-complete "__xpq_file "(commandline --current-token --cut-at-cursor)
    else
        string join \n -- $answer[3..]
    end
end

complete --command xpq --no-files --keep-order --arguments '(__xpq_complete)'
