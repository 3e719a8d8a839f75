#!/usr/bin/env bash
# No damage ends the backups: what repair writes takes every edit again, and names what is lost.

# shellcheck source=tests/cli/snapshots/fixtures.sh
source "$PPS_SOURCE/tests/cli/snapshots/fixtures.sh"

readonly HEADER=19 SECTOR=4096
readonly HINT="until 'pps repair' has been run on it"

size_of() { stat -c %s "$1"; }

# zero OFFSET COUNT: in a.pps.
zero() {
    dd if=/dev/zero of=a.pps bs="$2" count=1 seek="$1" oflag=seek_bytes conv=notrunc status=none
}

# make_history [OPTION...]: three snapshots, each with a file that no other has. ends[N] is the size
# of a.pps after snapshot N. The options are for the first.
make_history() {
    local number
    mkdir tree
    ends=(0)
    for number in 1 2 3; do
        rm -f tree/only*
        seq -f "only in $number, line %g" 400 >"tree/only$number"
        take "$@"
        remember "$number"
        ends+=("$(size_of a.pps)")
        set --
    done
    cp a.pps sound.pps
}

# make_parts [OPTION...]: the same for entries, in a block each.
make_parts() {
    local number command=create
    ends=(0)
    for number in 1 2 3; do
        seq -f "only in $number, line %g" 400 >"only$number"
        pps "$command" --method=store "$@" a.pps "only$number"
        ends+=("$(size_of a.pps)")
        command=append
        set --
    done
    cp a.pps sound.pps
}

# From here on pps has the key of an archive that is cheap to open, and a.pps is that archive.
start_encrypted() {
    local golden=$PPS_SOURCE/tests/golden/encrypted
    cp "$golden/good/$1.pps" a.pps
    chmod u+w a.pps
    key=--passphrase-file=$golden/passphrase
    # shellcheck disable=SC2317
    pps() { "$PPS" "$1" "$key" "${@:2}"; }
}

harm() {
    case $1 in
    signature) poke a.pps 2 X ;;
    first-header) poke a.pps 13 XX ;;
    joint) poke a.pps $((ends[1] - HEADER + 4)) X ;;
    whole-joint) zero $((ends[2] - HEADER)) $HEADER ;;
    end) poke a.pps $((ends[3] - HEADER + 4)) X ;;
    no-end) truncate -s -$HEADER a.pps ;;
    tail) truncate -s $((ends[2] + 2000)) a.pps ;;
    first-sector) zero 0 $SECTOR ;;
    esac
}

# The latest snapshot is the tree as it is now.
holds_tree() {
    rm -rf out
    pps extract -p -C out a.pps
    same_tree tree out/tree
}

# goes_on_after_loss STATUS: a new snapshot exits so, and is whole; alone it is a sound archive.
goes_on_after_loss() {
    echo new >>tree/new
    expect "$1" take
    holds_tree
    expect 0 pps prune --keep-last=1 a.pps
    expect 0 pps verify a.pps
    holds_tree
}

# mends_exactly KIND...: repair gives the sound archive back after each, in place and elsewhere.
mends_exactly() {
    local kind
    for kind; do
        echo "$kind"
        harm "$kind"
        expect 2 pps verify a.pps
        expect 0 pps repair --force a.pps other.pps
        cmp other.pps sound.pps
        expect 0 pps repair a.pps a.pps
        cmp a.pps sound.pps
    done
}

test_a_signature_a_joint_or_an_end_needs_no_recovery_records() {
    make_history
    mends_exactly signature joint whole-joint end
    harm signature && harm joint && harm whole-joint
    mends_exactly end
}

test_they_need_none_among_entries_either() {
    make_parts
    mends_exactly signature joint whole-joint end
}

test_recovery_records_mend_the_start_too() {
    has_recovery || skip 'needs ISA-L'
    make_history --recovery=10
    mends_exactly signature first-header joint whole-joint end first-sector
    goes_on_after_loss 0
}

test_any_one_sector_of_a_history_of_small_snapshots_is_mended() {
    has_recovery || skip 'needs ISA-L'
    mkdir tree
    seq 60000 >tree/large
    take --recovery=20
    local number sector first=$(($(size_of a.pps) / SECTOR))
    for number in 2 3 4; do
        echo "$number" >"tree/small$number"
        take
    done
    cp a.pps sound.pps
    for ((sector = first; sector * SECTOR < $(size_of sound.pps); sector++)); do
        zero $((sector * SECTOR)) $SECTOR
        truncate -r sound.pps a.pps
        expect 0 pps repair a.pps a.pps
        expect 0 pps verify a.pps
        same "$(numbers tree/small4)" 4
        cp sound.pps a.pps
    done
}

test_a_refusal_names_repair() {
    make_history
    local kind
    for kind in end no-end tail; do
        cp sound.pps a.pps
        harm "$kind"
        cp a.pps before.pps
        expect 2 take
        said "$HINT"
        expect 2 pps prune --keep-last=1 a.pps
        said "$HINT"
        expect 2 pps delete a.pps tree/only1
        said "$HINT"
        cmp a.pps before.pps
    done
}

test_a_refusal_of_entries_names_repair() {
    make_parts
    harm tail
    cp a.pps before.pps
    echo new >new
    local words
    for words in 'append a.pps new' 'update a.pps new' 'delete a.pps only1' 'merge m.pps a.pps' \
        'protect a.pps'; do
        [[ $words != protect* ]] || has_recovery || continue
        # shellcheck disable=SC2086
        expect 2 pps $words
        said "$HINT"
    done
    cmp a.pps before.pps
    absent m.pps
}

test_a_history_goes_on_after_its_tail_is_lost() {
    make_history
    harm tail
    expect 2 pps repair a.pps other.pps
    expect 2 pps repair a.pps a.pps
    said 'can be added to again'
    cmp a.pps other.pps
    expect 1 take
    expect 2 pps history a.pps
    same "$(awk '{ print $1 }' "$OUT" | paste -sd ' ')" '1 2 4'
    expect 2 pps verify a.pps
    said 'has been repaired before'
    holds 1
    holds 2
    goes_on_after_loss 1
}

test_a_history_goes_on_after_its_first_sector_is_lost() {
    make_history
    harm first-sector
    expect 2 pps repair a.pps a.pps
    holds 2
    holds 3
    goes_on_after_loss 1
}

test_later_damage_needs_another_repair() {
    make_history
    harm tail
    expect 2 pps repair a.pps a.pps
    cp a.pps once.pps
    expect 2 pps repair a.pps a.pps
    cmp a.pps once.pps
    expect 1 take
    damage a.pps 'only in 1'
    expect 2 pps delete a.pps tree/only2
    said "$HINT"
    truncate -s -30 a.pps
    expect 2 take
    said "$HINT"
    expect 2 pps repair a.pps a.pps
    expect 1 pps delete a.pps tree/only2
    expect 2 pps verify a.pps
    said 'tree/only1'
    goes_on_after_loss 1
}

test_entries_take_every_edit_after_a_repair() {
    make_parts
    harm tail
    damage a.pps 'only in 1'
    expect 2 pps repair a.pps a.pps
    echo appended >appended
    echo updated >updated
    expect 0 pps append a.pps appended
    expect 0 pps update a.pps updated
    expect 1 pps delete a.pps appended
    expect 1 pps merge merged.pps a.pps
    local archive
    for archive in a.pps merged.pps; do
        expect 2 pps verify "$archive"
        said 'only1'
        said 'only3'
        rm -rf out
        expect 2 pps extract -C out "$archive"
        same "$(cd out && echo *)" 'only2 updated'
        cmp only2 out/only2
    done
}

test_deleting_the_damaged_entry_leaves_a_sound_archive() {
    make_parts
    damage a.pps 'only in 2'
    expect 2 pps repair a.pps a.pps
    expect 0 pps delete a.pps only2
    expect 0 pps verify a.pps
    same "$(names a.pps)" 'only1 only3'
}

test_an_encrypted_history_outlives_its_first_key_record_and_its_tail() {
    start_encrypted snapshot
    make_history
    mends_exactly signature joint whole-joint end
    zero 10 116
    harm tail
    expect 2 take
    said "$HINT"
    expect 2 "$PPS" repair a.pps a.pps
    rm -rf out
    pps extract -p --snapshot=3 -C out a.pps
    same_tree copy2 out
    goes_on_after_loss 1
    if grep -aq 'only in' a.pps; then fail 'it is no longer encrypted'; fi
}

test_encrypted_entries_go_on_after_their_tail_is_lost() {
    start_encrypted example
    seq 2000 >lost
    pps append --method=store a.pps lost
    truncate -s -3000 a.pps
    echo new >new
    expect 2 pps append a.pps new
    said "$HINT"
    expect 2 pps repair a.pps a.pps
    expect 0 pps append a.pps new
    expect 1 pps delete a.pps d/b
    expect 2 pps extract -C out a.pps
    same "$(cd out && echo * d/* && cat d/a new)" $'d new d/a\nabcnew'
}

# reads STATUS OPTION...: each command that reads one snapshot exits so.
reads() {
    local status=$1
    shift
    rm -rf out a.tar
    expect "$status" pps extract "$@" -C out a.pps
    expect "$status" pps list "$@" a.pps
    expect "$status" pps cat "$@" a.pps tree/only2
    expect "$status" pps diff "$@" -C copy2 a.pps
    expect "$status" pps export "$@" a.pps a.tar
}

test_damage_that_only_others_need_fails_no_reader() {
    make_history
    damage a.pps 'only in 1'
    damage a.pps 'only in 3'
    reads 0 --snapshot=2
    holds 2
    expect 2 pps extract --snapshot=1 -C out a.pps
    said 'tree/only1'
    expect 2 pps verify a.pps
}

test_the_latest_fails_where_a_later_one_may_be_lost() {
    make_history
    harm tail
    reads 2
    reads 0 --snapshot=2
    expect 2 pps repair a.pps a.pps
    reads 2
    reads 0 --snapshot=2
}

test_pruning_the_damaged_snapshots_needs_no_repair() {
    make_history
    damage a.pps 'only in 1'
    damage a.pps 'only in 2'
    expect 2 pps prune --keep-last=2 a.pps
    said "$HINT"
    expect 0 pps prune --keep-last=1 a.pps
    expect 0 pps verify a.pps
    holds 3
}

# overtaken ARGUMENT...: pps has begun to print, and waits on a full pipe while a snapshot is added.
overtaken() {
    rm -f pipe
    mkfifo pipe
    pps "$@" >pipe &
    {
        dd bs=1 count=1 status=none
        echo more >>tree/changing
        take
        kill -0 $!
        cat
    } <pipe >printed
    wait $!
}

test_a_reader_sees_the_old_state_while_a_snapshot_is_added() {
    local long
    long=tree/$(printf %0250d 0)/$(printf %0250d 0)/$(printf %0250d 0)
    mkdir -p "$long"
    seq 50000 >tree/changing
    (cd "$long" && seq 300 | xargs touch)
    take
    cp tree/changing old
    overtaken extract -O a.pps
    cmp printed old
    pps verify -v a.pps >wanted
    overtaken verify -v a.pps
    cmp printed wanted
    expect 0 pps verify a.pps
}

methods_of() { pps info --json "$1" | grep -o '"method": *"[^"]*"' | cut -d '"' -f 4 | sort -u; }

test_what_delete_and_prune_recode_keeps_level_0() {
    mkdir tree
    seq 20000 >tree/first
    cp tree/first tree/twin
    seq -f 'line %g' 20000 >tree/other
    pps create -0 --sort=name plain.pps tree
    pps delete plain.pps tree/first
    same "$(methods_of plain.pps)" zstd
    pps cat plain.pps tree/twin | cmp - tree/twin
    pps snapshot -0 a.pps tree
    rm tree/other
    pps snapshot -0 a.pps tree
    pps prune --keep-last=1 a.pps
    same "$(methods_of a.pps)" zstd
    holds_tree
}

test_an_exclusion_holds_below_a_folder_that_cannot_be_read() {
    needs_user
    mkdir -p tree/closed/{cache,deep}
    touch tree/closed/{notes,a.key,cache/file,deep/b.key,deep/kept}
    give_to_user tree
    as_user snapshot a.pps tree
    chmod 0 tree/closed
    expect 1 as_user snapshot --exclude='*.key' --exclude=cache a.pps tree
    said 'tree/closed: cannot read the folder'
    same "$(names a.pps)" \
        'tree/ tree/closed/ tree/closed/deep/ tree/closed/deep/kept tree/closed/notes'
}

run_tests
