# shellcheck shell=bash
# The options of each command come from its own help.
_bioheat() {
    local word=${COMP_WORDS[COMP_CWORD]} program=${1/#\~/$HOME} choices
    if ((COMP_CWORD == 1)); then
        choices="$("$program" --help | sed -n 's/^  bioheat \([a-z][a-z]*\).*/\1/p') --help --version"
    elif [[ $word == -* ]]; then
        choices=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null | grep -oE -- '--[a-z][a-z-]*|-o\b')
    elif ((COMP_CWORD == 2)) && [[ ${COMP_WORDS[1]} == study ]]; then
        choices="tolerance convergence stiffness"
    else
        return
    fi
    mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _bioheat bioheat
