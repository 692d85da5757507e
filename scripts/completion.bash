# shellcheck shell=bash
# Bash completion for snpdex. Commands and options are read from its own help.
_snpdex() {
  local word=${COMP_WORDS[COMP_CWORD]} choices
  case ${COMP_WORDS[COMP_CWORD - 1]} in
    --table) choices="fks cuckoo" ;;
    --existing) choices="replace keep drop error" ;;
    --duplicates) choices="first last min max join" ;;
    --sex) choices="auto male female" ;;
    --phred) choices="33 64" ;;
    --index-memory) choices="auto copy share" ;;
    -O | --output-type) choices="v z u b" ;;
    *)
      if ((COMP_CWORD == 1)); then
        choices="$("$1" --help | sed -n '/^Subcommands/,$s/^  \([a-z]*\) .*/\1/p') --help --version"
      elif [[ $word == -* ]]; then
        choices=$("$1" "${COMP_WORDS[1]}" --help 2>/dev/null | grep -oE '^  -[^ ]*' | tr , ' ')
      fi
      ;;
  esac
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _snpdex snpdex
