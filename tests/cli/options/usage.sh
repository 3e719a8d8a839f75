#!/usr/bin/env bash
# Mistakes on the command line, and the agreement of --help, pps(1) and the completions.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

readonly MANUAL=$PPS_SOURCE/man/pps.1 COMPLETIONS=$PPS_SOURCE/src/cli/completions

# refused PATTERN ARGUMENT...
refused() {
    expect 2 pps "${@:2}"
    said "$1"
    [[ ! -s $OUT && ! -e a.pps ]]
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

test_no_suggestion_is_opposite_or_unrelated() {
    local option
    for option in include-{vcs,from} no-{sparse,verbose,force,dereference} last \
        unforce on-xattrs owner-mpa no-solid-x-y min-output; do
        refused "option '--$option'" create "--$option" a.pps .
        [[ $(<"$ERR") != *'did you mean'* ]] || fail "$(<"$ERR")"
    done
    refused 'include is not supported; name the members' create --include a.pps .
    refused 'no-null is not supported; leave it out' create --no-null a.pps .
    refused 'solid is not supported; leave it out' create --solid a.pps .
    refused 'older is not supported; choose the names' create --older a.pps .
    for option in --pass{word,phrase}=x; do
        refused 'is not supported; .* use --encrypt' create "$option" a.pps .
    done
    refused "did you mean '--no-acls'" create --noacls a.pps .
    refused "did you mean '--exclude'" create --xclude=x a.pps .
    refused 'ambiguous; write out one of --exclude-caches, ' create --exclude-cache a.pps .
    refused "method 'ppm-e'; see" create --method=ppm-e a.pps .
    refused "PPMd.* is not 'ppm-d'" create --method=star,PPMd a.pps .
    refused "PPMd.* is not 'ppm-d'" analyze --method=ppmd file
}

test_a_word_is_not_taken_for_a_bundle() {
    refused "did you mean 'delete'" rm a.pps x
    refused "did you mean 'repair'" fix a.pps
    refused "did you mean 'extract'" restore a.pps
    refused "did you mean 'list'" lst a.pps
    refused "unknown option '-e'" xef a.pps
}

test_bad_values_are_named() {
    local option
    for option in --order={0,65,x,} --block-size={0,257M,1Q,1.5} --threads={-1,2x} --recovery=101 \
        --memory={lots,99999999999999999999,17E}; do
        refused "^pps: ${option%%=*} takes .*, not '${option#*=}'" create "$option" a.pps .
    done
    refused 'needs a value' create a.pps . --order
    refused 'takes no value' create --best=1 a.pps .
    refused 'levels are -0 to -9' create -19 a.pps .
    SOURCE_DATE_EPOCH=soon refused SOURCE_DATE_EPOCH create --reproducible a.pps .
}

test_sizes_have_units() {
    seq 1 3000 >file
    pps create --method=store --block-size=4608 a.pps file
    pps create --method=store --block-size=4.5KB b.pps file
    cmp a.pps b.pps
}

test_one_byte_is_singular() {
    printf x >file
    pps create a.pps file
    expect 0 pps info a.pps
    printed '\(1 byte\)'
    expect 0 pps analyze --method=store file
    printed 'file, 1 byte$'
}

test_wrong_operands_show_the_usage() {
    refused 'no command given'
    refused "missing the archive's name; usage: pps list" list
    refused 'missing the paths to pack' create a.pps
    refused 'too many: b.pps' info a.pps b.pps
    refused 'does not apply to list' list --best a.pps
    refused 'two commands' -c -x
}

# Prints "COMMAND OPTION" for each long option that follows a line "== COMMAND".
options_by_command() {
    awk '/^== / { command = $2 }
        { while (match($0, /--[a-z][a-z-]*/)) {
            print command, substr($0, RSTART, RLENGTH)
            $0 = substr($0, RSTART + RLENGTH)
        } }' | sort -u
}

long_options() {
    grep -Eo -- '--[a-z][a-z-]*' | sort -u
}

# Sets `commands`, and writes every command's page to "pages" and its options to "options".
read_help() {
    mapfile -t commands < <(pps --help | awk '/^Examples/ { exit } /^  [a-z]/ { print $1 }')
    local command
    for command in "${commands[@]}"; do
        echo "== $command"
        pps "$command" --help
    done >pages
    awk '/^== / { shown = 1 } /^Examples/ { shown = 0 } shown' pages | tee shown |
        options_by_command >options
    ((${#commands[@]} > 0))
}

test_help_fits_80_columns_and_agrees_with_the_manual() {
    read_help
    same "$(grep -c '^Examples' pages)" "${#commands[@]}"
    same "$(pps --help | cat - pages | awk 'length > 80')" ''
    same "$(pps help create)" "$(pps create -h)"

    same "$(awk '$1 $2 == ".ItCm" { print $3 }' "$MANUAL" | paste -sd ' ')" "${commands[*]}"
    same "$(grep '^\.It Fl' "$MANUAL" | sed 's/ -/ --/g' | long_options)" "$(long_options <options)"
    same "$(sed -En 's/^\.It Fl (.) , (-[a-z-]+).*/-\1 -\2/p' "$MANUAL" | sort)" \
        "$(grep -Eo -- '-., --[a-z-]+' shown | tr -d , | sort -u)"
}

test_the_manual_passes_lint() {
    needs mandoc
    # Which other manuals this machine has, or has indexed, is no fault of ours.
    mandoc -Tlint "$MANUAL" >findings 2>&1 || same $? 1
    same "$(sed -E '/outdated mandoc\.db|referenced manual not found/d' findings)" ''
}

# bash_completes WORD...: what is offered for the last word.
bash_completes() {
    # shellcheck source=src/cli/completions/bash/pps
    source "$COMPLETIONS/bash/pps"
    # shellcheck disable=SC2317
    compopt() { :; } # the real one fails outside a completion
    COMP_WORDS=("$PPS" "$@")
    COMP_CWORD=$#
    _pps
    printf '%s\n' "${COMPREPLY[@]}"
}

test_bash_completes_members_and_methods() {
    make_tree
    pps create a.pps tree
    rm -r tree
    same "$(bash_completes cat --threads = 2 a.pps tree/d)" tree/docs/
    same "$(bash_completes -xf a.pps -C out tree/docs/a)" tree/docs/a.txt
    same "$(bash_completes create --method = star,bo)" star,bounded
    same "$(bash_completes grep word a.pps tree/d)" tree/docs/
    same "$(bash_completes grep -e word a.pps tree/d)" tree/docs/
    same "$(bash_completes list a)" a.pps
}

# zsh_completes WORD...: what the completion hands to zsh after each word, or for the first.
zsh_completes() {
    # shellcheck disable=SC2016
    zsh -fc '_arguments() { print -l -- "${@%%\[*}" }
        _call_program() { "${@:2}" }
        _describe() { print ${${(P)2}%%:*} }
        _pps() { local words=($PPS $2 -) CURRENT=$(($# + 1)); source $1 }
        (($#)) || _pps $0
        for word; do print "== $word"; _pps $0 $word; done' "$COMPLETIONS/zsh/_pps" "$@"
}

test_the_completions_agree_with_help() {
    read_help
    same "$(bash_completes '' | grep -v '^-' | paste -sd ' ')" "${commands[*]}"
    local command
    for command in "${commands[@]}"; do
        echo "== $command"
        bash_completes "$command" -
    done | options_by_command | diff options -

    needs zsh
    same "$(zsh_completes)" "${commands[*]}"
    zsh_completes "${commands[@]}" | options_by_command | diff options -
}

run_tests
