#!/usr/bin/env bash
# pps sum, against sha256sum.
# shellcheck disable=SC2119 # the arguments of `take` and `numbers` are optional

# shellcheck source=tests/cli/proof/fixtures.sh
source "$PPS_SOURCE/tests/cli/proof/fixtures.sh"

# agrees: the last output has just the lines that sha256sum gives for the tree.
agrees() {
    same "$(sort "$OUT")" "$(find tree -type f -exec sha256sum {} + | sort)"
    sha256sum --quiet -c "$OUT"
}

test_every_kind_of_archive() {
    needs sha256sum
    make_varied_tree
    echo 'a long passphrase' >key
    local command
    for command in create snapshot; do
        pps "$command" --fast --recompress "$command.pps" tree
        expect 0 pps sum "$command.pps"
        agrees
        expect 0 piped "$command.pps" pps sum -
        agrees
        faulty "$command" --fast --passphrase-file=key --volume-size=2K "$command-set" tree
        expect 0 pps sum --passphrase-file=key "$command-set.001"
        agrees
    done
}

test_awkward_names() {
    needs sha256sum
    mkdir tree
    local name
    for name in 'back\slash' $'new\nline' $'return\r' ' blank' '*star' $'\xff'; do
        echo "$name" >"tree/$name"
    done
    echo dash >./-
    pps create -0 a.pps tree ./-
    pps sum a.pps >sums
    same "$(wc -l <sums)" 7
    sha256sum --quiet --strict -c sums
}

test_the_last_entry_of_a_name_counts() {
    needs sha256sum
    make_tree
    pps create -0 a.pps tree
    echo changed >tree/docs/a.txt
    ln -sf main.c tree/src/main.o
    pps append -0 a.pps tree/docs/a.txt tree/src/main.o
    expect 0 pps sum a.pps
    agrees
}

test_members_and_snapshots() {
    needs sha256sum
    make_varied_tree
    pps create -0 plain.pps tree
    local name
    for name in tree/{copy.txt,numbers.txt,second-name}; do
        same "$(piped plain.pps pps sum - "$name")" "$(sha256sum "$name")"
    done
    take
    sha256sum tree/docs/a.txt >first
    echo changed >tree/docs/a.txt
    take
    pps sum --snapshot=1 --exclude=old a.pps tree/docs | cmp - first
    same "$(pps sum a.pps '*/a.txt')" "$(sha256sum tree/docs/a.txt)"
    expect 2 pps sum a.pps absent
    said 'absent: not found'
}

test_joined_archives() {
    needs sha256sum
    make_tree
    pps create -0 a.pps tree/docs
    pps create -0 b.pps tree/src tree/numbers.txt
    cat a.pps b.pps >both.pps
    expect 0 pps sum -i both.pps
    agrees
}

test_a_damaged_file_gets_no_line() {
    make_blocks
    damage blocks.pps 'file 2 line 7'
    expect 2 pps sum blocks.pps
    said 'blocks/2: .*damaged'
    same "$(cut -c67- "$OUT" | paste -sd ' ')" 'blocks/1 blocks/3 blocks/4'
}

test_a_full_disk_is_a_failure() {
    [[ -w /dev/full ]] || skip 'needs /dev/full'
    make_blocks
    expect 2 eval 'pps sum blocks.pps >/dev/full'
    said 'standard output'
}

run_tests
