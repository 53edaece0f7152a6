# bash completion for racecheck. With no words to offer, bash completes file names.
_racecheck() {
    local commands='check run confirm instrument trace graph merge hook explain'
    local kinds='data-race deadlock double-lock missing-unlock bad-unlock atomicity-violation
        order-violation guard-violation'
    local options='--project --cflag --build-flags --entry --config --jobs --no-cache
        --max-memory --max-time --level --checks --baseline --write-baseline --suppressions
        --since --ldflag --detector --noise --noise-at --noise-frequency --noise-strength --seed
        --runs --timeout --record --unsynchronised --no-prune --finding --budget --shard
        --witness-dir --replay --gdb --format --output --show-safe --stats --color --view
        --function --help --version'
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} words='' kept=''
    # bash splits --option=value into three words.
    if [ "$current" = = ]; then
        current=''
    elif [ "$previous" = = ]; then
        previous=${COMP_WORDS[COMP_CWORD - 2]}
    fi
    COMPREPLY=()
    case $previous in
    --level) words='confirmed likely possible' ;;
    --detector) words='hb lockset overlap predict' ;;
    --noise) words='none yield sleep busy' ;;
    --noise-at) words='random shared sync' ;;
    --format) words='text json sarif html' ;;
    --color) words='auto always never' ;;
    --view) words='functions threads paths locks operations' ;;
    --checks)
        kept=${current%"${current##*,}"} current=${current##*,}
        words="$kinds $(printf -- '-%s ' $kinds)"
        ;;
    -p | --project | --witness-dir) mapfile -t COMPREPLY < <(compgen -d -- "$current") ;;
    --config | --baseline | --write-baseline | --suppressions | --record | --replay | -o | \
        --output) return ;;
    --cflag | --entry | -j | --jobs | --max-memory | --max-time | --since | --ldflag | \
        --noise-frequency | --noise-strength | --seed | --runs | --timeout | --finding | \
        --budget | --shard | --function) compopt +o default 2>/dev/null ;;
    explain) words=$kinds ;;
    hook) words='install uninstall run' ;;
    *)
        if [[ $current == -* ]]; then
            words=$options
        elif [ "$COMP_CWORD" -eq 1 ]; then
            words=$commands
            mapfile -t COMPREPLY < <(compgen -f -- "$current")
        fi
        ;;
    esac
    mapfile -t -O ${#COMPREPLY[@]} COMPREPLY < <(compgen -P "$kept" -W "$words" -- "$current")
}
complete -o default -o filenames -F _racecheck racecheck
