#!/usr/bin/env bash
# Mistakes on the command line, and the agreement of --help, pps(1) and the completions.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

readonly MANUAL=$PPS_SOURCE/man/pps.1 COMPLETIONS=$PPS_SOURCE/src/cli/completions

# refused PATTERN ARGUMENT...
refused() {
    expect 2 pps "${@:2}"
    said "$1"
    same "$(cat "$OUT")$(ls -A)" ''
}

test_mistakes_get_suggestions() {
    refused "did you mean 'create'" crate a.pps .
    refused "did you mean 'extract'" extarct a.pps
    refused "did you mean 'analyze'" analyse file
    refused "did you mean 'verify'" test a.pps
    refused "did you mean '--method'" create --metod=star a.pps .
    refused "did you mean '--strip-components'" extract --strip-comp=1 a.pps
    refused "did you mean '--best'" create -best a.pps .
    refused "method 'bonded'; did you mean 'bounded'" create --method=star,bonded,store a.pps .
    refused "did you mean 'zip'" export --format=zpi a.pps out
    refused "unknown command 'frobnicate'; see" frobnicate
    refused "leave out 'z'" czf a.pps .
}

test_bad_values_are_named() {
    local option
    for option in --order={0,65,x,} --block-size={0,257M,1Q,1.5} --threads={-1,2x} --recovery=101 \
        --memory={lots,99999999999999999999,17E}; do
        refused "^pps: ${option%%=*} takes .*, not '${option#*=}'" create "$option" a.pps .
    done
    refused 'needs a value' create a.pps . --order
    refused 'takes no value' create --best=1 a.pps .
    refused 'levels are -1 to -9' create -19 a.pps .
    SOURCE_DATE_EPOCH=soon refused SOURCE_DATE_EPOCH create --reproducible a.pps .
}

test_sizes_have_units() {
    seq 1 3000 >file
    pps create --method=store --block-size=4608 a.pps file
    pps create --method=store --block-size=4.5KB b.pps file
    cmp a.pps b.pps
}

test_wrong_operands_show_the_usage() {
    refused 'no command given'
    refused "missing the archive's name; usage: pps list" list
    refused 'missing the paths to pack' create a.pps
    refused 'too many: b.pps' verify a.pps b.pps
    refused 'does not apply to list' list --best a.pps
    refused 'two commands' -c -x
}

commands_in_help() {
    pps --help | awk '/^Examples/ { exit } /^  [a-z]/ { print $1 }'
}

long_options() {
    grep -Eo -- '--[a-z][a-z-]*' | sort -u
}

options_in_help() {
    pps "$1" --help | sed '1,2d; /^Examples/,$d'
}

test_each_page_of_help_fits_a_screen_and_has_examples() {
    local command
    for command in '' $(commands_in_help); do
        expect 0 pps ${command:+"$command"} --help
        printed "^  .*pps $command"
        same "$command: $(awk 'length > 79 || NR > 23' "$OUT")" "$command: "
    done
    same "$(pps help create)" "$(pps create -h)"
}

test_the_manual_agrees_with_help() {
    same "$(awk '$1 $2 == ".ItCm" { print $3 }' "$MANUAL")" "$(commands_in_help)"
    local command
    for command in $(commands_in_help); do options_in_help "$command"; done >help
    same "$(grep '^\.It Fl' "$MANUAL" | sed 's/ -/ --/g' | long_options)" "$(long_options <help)"
    same "$(sed -En 's/^\.It Fl (.) , (-[a-z-]+).*/-\1 -\2/p' "$MANUAL" | sort)" \
        "$(grep -Eo -- '-.(, |/)--[a-z-]+' help | sed -E 's/, |\// /' | sort -u)"
}

test_the_manual_passes_lint() {
    needs mandoc
    silent mandoc -Tlint "$MANUAL"
}

# bash_completes WORD...: what is offered for the last word.
bash_completes() {
    # shellcheck source=src/cli/completions/bash/pps
    source "$COMPLETIONS/bash/pps"
    COMP_WORDS=("$PPS" "$@")
    COMP_CWORD=$#
    _pps
    printf '%s\n' "${COMPREPLY[@]}"
}

test_the_bash_completion_agrees_with_help() {
    same "$(bash_completes '' | grep -v '^-')" "$(commands_in_help)"
    local command
    for command in $(commands_in_help); do
        same "$(bash_completes "$command" - | long_options)" \
            "$(options_in_help "$command" | long_options)"
    done
}

test_bash_completes_members_and_methods() {
    make_tree
    pps create a.pps tree
    rm -r tree
    same "$(bash_completes cat --threads = 2 a.pps tree/d)" tree/docs/
    same "$(bash_completes -xf a.pps -C out tree/docs/a)" tree/docs/a.txt
    same "$(bash_completes create --method = star,bo)" star,bounded
    same "$(bash_completes list a)" a.pps
}

# zsh_completes WORD...: what the completion hands to zsh.
zsh_completes() {
    # shellcheck disable=SC2016
    zsh -fc '_arguments() { print -l -- "${@%%\[*}" }; _describe() { print -l ${${(P)2}%%:*} }
        _pps() { source $1 }; words=(pps "${@:2}"); CURRENT=$#; _pps $1' zsh "$COMPLETIONS/zsh/_pps" "$@"
}

test_the_zsh_completion_agrees_with_help() {
    same "$(long_options <"$COMPLETIONS/zsh/_pps")" "$(long_options <"$COMPLETIONS/bash/pps")"
    needs zsh
    same "$(zsh_completes '')" "$(commands_in_help)"
    local command
    for command in $(commands_in_help); do
        same "$(zsh_completes "$command" - | long_options)" \
            "$(options_in_help "$command" | long_options)"
    done
}

run_tests
