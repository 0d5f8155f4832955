#compdef catenet
# Completion for catenet in zsh. Commands and flags come from its own help.

local -a choices
local dashes=${words[(i)--]}
if (( dashes < CURRENT )); then # the rest is another program's command line
    shift $dashes words
    (( CURRENT -= dashes ))
    _normal
elif (( CURRENT == 2 )); then
    choices=(${(f)"$($words[1] --help | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\)  */\1:/p')"})
    _describe command choices
elif [[ $PREFIX == -* ]]; then
    choices=(${(f)"$($words[1] $words[2] --help 2> /dev/null |
        sed -n 's/^  \(-.,\|   \) \(--[a-z0-9-]*\)\( [A-Z][A-Z/,]*\)\?  */\2:/p')"})
    _describe flag choices
else
    _files
fi
