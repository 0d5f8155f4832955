# Completion for catenet in bash. Commands and flags come from its own help.
_catenet() {
    local word=${COMP_WORDS[COMP_CWORD]} choices at
    for ((at = 2; at < COMP_CWORD; at++)); do
        if [[ ${COMP_WORDS[at]} == -- ]]; then # the rest is another program's command line
            declare -F _command_offset > /dev/null && _command_offset $((at + 1))
            return
        fi
    done
    if ((COMP_CWORD == 1)); then
        choices=$("$1" --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p')
    elif [[ $word == -* ]]; then
        choices=$("$1" "${COMP_WORDS[1]}" --help 2> /dev/null |
            sed -n 's/^  \(-.,\|   \) \(--[a-z0-9-]*\).*/\2/p')
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _catenet catenet
