#!/usr/bin/env bash
# Folder archives, through every command, and with files lost, damaged and mixed up.

# shellcheck source=tests/cli/snapshots/fixtures.sh
source "$PPS_SOURCE/tests/cli/snapshots/fixtures.sh"

readonly KEY=--passphrase-file=key

files_of() { find "$@" -type f | sort; }
size_of() { find "$@" -type f -exec cat {} + | wc -c; }
column() { pps history "${@:2}" | awk -v n="$1" '{ printf "%s%s", (NR > 1 ? " " : ""), $n }'; }
ids_of() { column 10 "$@"; }
needs_isal() { grep -q '^#define HAVE_ISAL 1' "$PPS_BUILD/config.h" || skip 'needs ISA-L'; }

# restores FOLDER TREE OPTION...
restores() {
    rm -rf out
    pps extract "${@:3}" -C out "$1"
    same_tree "$2" out/tree
}

# two_snapshots OPTION...: of `first` and `tree`, in f/.
two_snapshots() {
    make_tree
    noise 200000 >tree/noise
    echo secret >key
    pps snapshot "$@" f/ tree
    cp -a tree first
    noise 100000 >tree/noise
    rm tree/docs/a.txt
    pps snapshot "$@" --label=second f tree
}

test_snapshots_only_add_files() {
    two_snapshots
    files_of f | xargs sha256sum >sums
    echo more >>tree/numbers.txt
    local before
    before=$(size_of f)
    silent pps snapshot f tree
    sha256sum --check --quiet sums
    (($(size_of f) - before < 5000)) || fail "a small edit adds $(($(size_of f) - before)) bytes"
    restores f tree
    restores f first --snapshot=1
    silent pps verify f
    silent pps diff f
    same "$(pps cat f/ tree/docs/old/b.txt)" 'second note'
    pps export f out.tar
    tar tf out.tar | grep -qx tree/noise
}

test_other_folders_and_commands_are_refused() {
    make_tree
    cp -a tree before
    expect 2 pps snapshot tree/ before
    said 'holds other things'
    expect 2 pps snapshot tree before
    said 'Is a directory.*with a slash at its end'
    expect 2 pps snapshot --from-command='a=touch started' unmounted/f/ tree
    said 'cannot create: No such file'
    absent started
    expect 2 pps create new/ tree
    said "'pps snapshot' makes"
    expect 2 pps list new/
    said 'not a folder archive'
    expect 2 pps snapshot --host=x a.pps tree
    said 'only for a folder'
    absent new
    same_tree before tree
}

test_the_archive_stays_out_of_itself() {
    make_tree
    pps snapshot tree/f/ tree
    expect 0 pps snapshot tree/f/ tree
    said 'is the archive itself'
    ! names tree/f | grep -q '^tree/f' || fail 'the archive holds itself'
}

test_attributes_and_acls_are_the_default() {
    needs_attributes
    make_tree
    setfattr -n user.colour -v red tree/numbers.txt
    setfacl -m u:1:r tree/numbers.txt
    pps snapshot f/ tree
    pps extract -C out f
    same "$(getfattr --only-values -n user.colour out/tree/numbers.txt)" red
    getfacl -n out/tree/numbers.txt | grep -qx user:1:r--
    pps extract --no-xattrs -C bare f
    same "$(getfattr -d bare/tree/numbers.txt)" ''
}

test_snapshots_are_named_by_id_and_as_latest() {
    two_snapshots --host=here
    same "$(column 11 f) $(column 12 f)" 'here here tree tree'
    restores f first --snapshot="$(ids_of f | cut -d' ' -f1)"
    restores f tree --snapshot=latest
    pps history --json f | grep -Eq '"id":"[0-9a-f]{32}","host":"here","paths":\["tree"\]'
    cp -a tree labelled
    pps snapshot --label=latest f tree
    echo later >tree/later
    pps snapshot f tree
    restores f labelled --snapshot=latest
}

test_copies_that_went_on_apart_can_be_joined() {
    two_snapshots "$KEY"
    cp -a f g
    noise 5000 >tree/ours
    pps snapshot "$KEY" f tree
    pps prune "$KEY" --keep-last=1 --grace=0 f
    cp -a tree ours
    local id
    id=$(ids_of "$KEY" f)
    noise 5000 >tree/ours
    pps snapshot "$KEY" --host=other g tree
    cp -an g/. f
    same "$(column 1 "$KEY" f)" '3 3'
    expect 2 pps list "$KEY" --snapshot=3 f
    said 'several snapshots with the number 3'
    pps prune "$KEY" --keep-last=1 --grace=0 f
    restores f ours "$KEY" --snapshot="$id"
    restores f tree "$KEY" --snapshot="$(ids_of "$KEY" g | cut -d' ' -f3)"
    silent pps verify "$KEY" f
    pps merge "$KEY" one.pps f
    same "$(column 1 "$KEY" one.pps)" '3 4'
}

test_snapshots_that_share_a_number_are_told_apart() {
    share_a_number
    local ids
    read -ra ids <<<"$(ids_of f)"
    same "$(pps grep --all-snapshots -e . f | sort)" "$(sort <<-END
		1..2-${ids[2]}:tree/same:same
		2-${ids[1]}:tree/own:one
		2-${ids[2]}:tree/own:other
	END
    )"
    same "$(pps cat --snapshot="2-${ids[1]}" f tree/own)" one
    expect 2 pps cat --snapshot="1-${ids[1]}" f tree/own
    said 'has no snapshot'
}

test_jobs_that_take_turns_each_follow_their_own_snapshot() {
    needs strace
    mkdir web db
    echo page >web/page
    echo row >db/rows
    sleep 0.02
    local job
    for job in web db; do
        pps snapshot --trust-mtime f/ $job
    done
    for job in web db web db; do
        same "$(pps snapshot -q --dry-run f $job)" ''
        strace -f -o calls -e trace=open,openat "$PPS" snapshot --trust-mtime f $job || skip 'strace cannot trace'
        ! grep -q -e 'page"' -e 'rows"' calls || fail "an unchanged file of $job was opened"
    done
    same "$(files_of "$XDG_CACHE_HOME" | wc -l)" 2
}

test_the_cache_of_a_job_with_dated_names_expires_soon() {
    make_tree
    local day
    for day in 1 2 3; do
        touch dump-$day
        pps snapshot f/ tree dump-$day
    done
    same "$(find "$XDG_CACHE_HOME" -type f -mtime +80 | wc -l)" 2
}

test_the_newest_snapshot_of_joined_copies_stays_whatever_its_number() {
    make_tree
    SOURCE_DATE_EPOCH=1000 pps snapshot --reproducible f/ tree
    cp -a f g
    SOURCE_DATE_EPOCH=2000 pps snapshot --reproducible f tree
    SOURCE_DATE_EPOCH=3000 pps snapshot --reproducible f tree
    echo newest >tree/newest
    SOURCE_DATE_EPOCH=4000 pps snapshot --reproducible g tree
    cp -an g/. f
    pps prune --keep-last=1 --grace=0 f
    same "$(column 1 f)" '2 3'
    same "$(pps cat --snapshot=2 f tree/newest)" newest
}

test_hosts_are_pruned_apart() {
    make_tree
    local host
    for host in a b a b; do
        pps snapshot --host=$host f/ tree
    done
    expect 0 pps prune --keep-last=1 f
    said 'several hosts take turns'
    said 'group 2 .tree; host b. keeps 1 of 2'
    same "$(column 1 f)" '3 4'
    pps prune --keep-last=1 --group-by=host f
    same "$(column 1 f)" '3 4'
    pps prune --keep-last=1 --group-by=none f
    same "$(column 1 f)" 4
}

test_prune_frees_space_after_the_grace_period() {
    two_snapshots
    expect 0 pps prune --keep-last=1 f
    said 'KiB waits until 2'
    (($(size_of f) > 300000)) || fail 'space was freed at once'
    silent pps verify f
    pps prune --keep-last=1 --dry-run --json f | grep -q '"waiting":null'
    silent pps prune --keep-last=1 --grace=0 f
    (($(size_of f) < 120000)) || fail "$(size_of f) bytes are left"
    restores f tree
    silent pps verify f
}

test_delete_removes_names_and_bytes() {
    make_tree
    echo 'a needle of a secret' >tree/needle
    pps snapshot --method=store f/ tree
    pps snapshot --method=store f/ tree
    expect 0 pps delete f tree/needle
    said 'waits until'
    expect 2 pps cat --snapshot=1 f tree/needle
    pps prune --keep-last=2 --grace=0 f
    ! grep -rq needle f || fail 'the deleted file has left a trace'
    same "$(column 1 f)" '1 2'
    silent pps verify f
}

test_merge_converts_both_ways_and_later_snapshots_share_the_bytes() {
    two_snapshots
    pps merge one.pps f
    pps merge --encrypt "$KEY" g/ one.pps
    same "$(pps history "$KEY" g | cut -c1-30)" "$(pps history f | cut -c1-30)"
    restores g first "$KEY" --snapshot=1
    local before
    before=$(size_of g one.pps)
    pps snapshot one.pps tree
    pps snapshot "$KEY" g tree
    (($(size_of g one.pps) - before < 5000)) || fail 'unchanged files were stored anew'
    expect 2 pps merge f/ one.pps
    said 'is a folder archive already'
    pps create plain.pps tree
    expect 2 pps merge h/ plain.pps
    said 'holds only snapshots'
}

test_noise_from_one_file_keeps_its_small_chunks() {
    mkdir tree
    noise 600000 >tree/noise
    pps snapshot one.pps tree
    pps merge f/ one.pps
    pps snapshot f tree
    (($(size_of f) < 620000)) || fail 'the noise was stored anew'
}

test_the_index_of_noise_is_small() {
    mkdir tree
    noise 30000000 >tree/noise
    pps snapshot -0 f/ tree
    (($(size_of f) < 30009000)) || fail "$(size_of f) bytes"
}

test_no_single_file_is_indispensable() {
    two_snapshots "$KEY"
    pps snapshot "$KEY" f tree
    pps prune "$KEY" --keep-last=2 --max-unused=100 f
    local file
    for file in $(files_of f/{keys,trees,snapshots,notes} | grep '\.0$' | awk -F/ '!seen[$2]++'); do
        mv "$file" away
        restores f tree "$KEY"
        cp away "$file"
        poke "$file" 95 damage
        restores f tree "$KEY"
        expect 2 pps verify "$KEY" f
        said "${file#f/} is damaged"
        mv away "$file"
    done
    rm "$(files_of f/keys | head -n 1)"
    expect 0 pps verify "$KEY" f
    said 'lack their second copy'
    pps repair f f </dev/null
    silent pps verify "$KEY" f
}

test_what_a_lost_file_held_is_named_and_stored_anew() {
    two_snapshots
    rm "$(find f/data -type f -size -150k)"
    expect 2 pps verify f
    said 'tree/noise: .*in snapshot 2'
    restores f first --snapshot=1
    expect 1 pps snapshot --trust-mtime f tree
    said 'stored anew'
    restores f tree
    pps prune --keep-last=1 --grace=0 f
    silent pps verify f
}

test_after_repair_damaged_bytes_are_stored_anew() {
    two_snapshots
    poke "$(find f/data -type f -size -150k)" 50000 damage
    expect 2 pps repair f f
    said 'not all can be mended'
    pps snapshot f tree
    restores f tree
    pps prune --keep-last=1 --grace=0 f
    silent pps verify f
}

test_recovery_records_are_inherited_and_mend_without_the_key() {
    needs_isal
    two_snapshots "$KEY"
    pps protect --recovery=10 f </dev/null
    noise 300000 >tree/more
    pps snapshot "$KEY" f tree
    local file
    for file in $(files_of f/data); do
        poke "$file" 20 "$(printf '%0500d' 0)"
    done
    pps repair f mended/ </dev/null
    expect 2 pps verify --quick f </dev/null
    silent pps verify "$KEY" mended
    restores mended tree "$KEY"
}

test_a_lost_snapshot_is_reported_until_a_repair() {
    two_snapshots "$KEY"
    local second
    # shellcheck disable=SC2012 # The names are hexadecimal.
    second=$(ls -t f/snapshots/* | head -n 2)
    pps snapshot "$KEY" f tree
    # shellcheck disable=SC2086
    rm $second
    expect 2 pps verify "$KEY" f
    said 'a snapshot is missing'
    restores f tree "$KEY"
    expect 2 pps repair "$KEY" f f
    silent pps verify "$KEY" f
}

test_prune_waits_for_repair_where_a_snapshot_cannot_be_read() {
    two_snapshots
    local file
    # shellcheck disable=SC2012 # The names are hexadecimal.
    for file in $(ls -t f/snapshots/* | head -n 2); do
        poke "$file" 95 damage
    done
    files_of f >before
    expect 2 pps prune --keep-last=1 --grace=0 f
    said "until 'pps repair'"
    files_of f | diff before -
    expect 2 pps repair f f
    pps prune --keep-last=1 --grace=0 f
    silent pps verify f
}

test_swapped_and_foreign_files_are_refused() {
    two_snapshots "$KEY"
    local data
    mapfile -t data < <(files_of f/data)
    mv "${data[0]}" away && mv "${data[1]}" "${data[0]}" && mv away "${data[1]}"
    expect 2 pps verify "$KEY" f
    said 'is not the file that its name says'
    expect 2 pps cat "$KEY" f tree/noise
    pps snapshot "$KEY" g/ tree
    pps snapshot "$KEY" foreign/ first
    pps snapshot plain/ first
    cp -r {foreign,plain}/{data,trees,snapshots} g
    expect 2 pps verify "$KEY" g
    said 'belongs to another archive'
    restores g tree "$KEY" --snapshot=1
    expect 2 pps list "$KEY" plain
    said 'not encrypted'
    rm -r foreign/keys
    expect 2 pps snapshot foreign tree
    said 'every copy of its key'
}

test_rekey_rewrites_only_the_keys() {
    two_snapshots "$KEY"
    files_of f/{data,trees,snapshots} | xargs sha256sum >sums
    echo other >new
    pps rekey "$KEY" --new-passphrase-file=new f
    sha256sum --check --quiet sums
    same "$(files_of f/keys | wc -l)" 2
    expect 2 pps list "$KEY" f
    said 'passphrase is wrong'
    restores f tree --passphrase-file=new
}

test_rekey_spares_a_key_file_that_it_cannot_read() {
    two_snapshots "$KEY"
    echo other >new
    noise 200 | tee f/keys/00000000000000000000000000000001.{0,1} >/dev/null
    files_of f/keys | xargs sha256sum >sums
    expect 2 pps rekey "$KEY" --new-passphrase-file=new f
    said 'cannot be read, and may hold another'
    sha256sum --check --quiet sums
}

test_a_key_whose_second_copy_was_cut_is_doubled_again() {
    two_snapshots "$KEY"
    truncate -s 20 f/keys/*.1
    pps snapshot "$KEY" f tree || (($? == 1))
    rm f/keys/*.0
    restores f tree "$KEY"
}

test_after_repair_the_cache_vouches_for_no_file_that_lost_its_end() {
    mkdir tree
    noise 11000000 >tree/noise
    pps snapshot -0 --memory=16M --block-size=550k f/ tree
    pps list f >/dev/null
    local hit size
    hit=$(find f/data -type f -size +400k | head -n 1)
    size=$(stat -c %s "$hit")
    truncate -s -8192 "$hit"
    truncate -s "$size" "$hit"
    expect 2 pps repair f f
    pps snapshot -0 f tree || (($? == 1))
    XDG_CACHE_HOME=/dev/null restores f tree
}

test_the_cache_vouches_for_no_file_that_replaces_another() {
    mkdir tree
    noise 100000 >tree/dropped
    noise 11000000 >tree/noise
    pps snapshot -0 --memory=16M --block-size=550k f/ tree
    rm tree/dropped
    pps snapshot -0 f tree
    files_of f/data >before
    pps prune --keep-last=1 --max-unused=0 f
    pps list f >/dev/null
    poke "$(files_of f/data | grep -vxFf before)" 95 damage
    expect 1 pps prune --keep-last=1 --grace=0 f
    said 'a damaged file was left in place'
    XDG_CACHE_HOME=/dev/null restores f tree
}

test_a_cut_data_file_is_named_and_its_loss_is_carried_into_one_file() {
    two_snapshots
    local hit
    hit=$(find f/data -type f -size -150k)
    truncate -s 50000 "$hit"
    expect 2 pps verify f
    said "${hit#f/} is truncated"
    rm "$hit"
    expect 2 pps merge one.pps f
    said "until 'pps repair'"
    expect 2 pps repair f f
    said 'snapshot 2 needs files that are lost'
    expect 1 pps merge one.pps f
    restores one.pps first --snapshot=1
    expect 2 pps verify one.pps
    said 'tree/noise'
}

test_the_parts_of_a_check_share_out_the_blocks_of_one_file() {
    needs_isal
    mkdir tree
    noise 900000 >tree/noise
    pps snapshot -0 --block-size=100k --recovery=10 f/ tree
    local hit at part failures
    hit=$(files_of f/data)
    cp "$hit" sound
    for at in 2 50000 450000 850000 950000; do
        cp sound "$hit"
        poke "$hit" "$at" damage
        failures=0
        for part in 1 2 3; do
            pps verify --part=$part/3 f 2>/dev/null || failures=$((failures + $?))
        done
        same "$at: $failures" "$at: 2"
    done
}

test_repair_promises_nothing_without_the_key() {
    two_snapshots "$KEY"
    rm f/keys/*
    expect 2 pps repair "$KEY" f f
    said 'every copy of its key'
    ! grep -q 'can be added to' "$ERR" || fail 'repair calls the archive usable'
}

test_one_file_of_a_folder_is_no_archive() {
    two_snapshots
    expect 2 pps list "$(files_of f/snapshots | head -n 1)"
    said 'one file of a folder archive'
}

test_partial_files_are_passed_over() {
    two_snapshots
    local folder
    for folder in snapshots trees notes keys data/0; do
        mkdir -p f/$folder
        head -c 80 "$(files_of f/trees | tail -n 1)" >f/$folder/00000000000000000000000000000001.0
        echo partial >f/$folder/.00000000000000000000000000000002.0.Xy12Ab
    done
    silent pps verify f
    pps prune --keep-last=2 --grace=0 f
    same "$(find f -name '0*1.0')" ''
    restores f tree
}

test_the_cache_is_secret_and_counts_only_for_files_that_are_there() {
    mkdir tree
    echo secret >key
    noise 11000000 >tree/noise
    pps snapshot -0 --memory=16M --block-size=550k "$KEY" f/ tree
    pps list "$KEY" f >/dev/null
    [[ -n $(files_of "$XDG_CACHE_HOME"/pps/tables-*) ]] || fail 'nothing was cached'
    local lost
    lost=$(files_of f/data | head -n 1)
    ! cat "$XDG_CACHE_HOME"/pps/tables-*/data/*/* | od -An -v -tx1 | tr -d ' \n' | grep -q "$(basename "$lost" .0)" ||
        fail 'the cache names a file'
    rm "$lost"
    expect 1 pps snapshot -0 "$KEY" f tree
    (($(size_of f) < 13000000)) || fail 'more than the lost file was stored anew'
    restores f tree "$KEY"
}

test_a_full_disk_leaves_a_sound_archive() {
    two_snapshots
    cp -a tree second
    noise 300000 >tree/noise
    (
        ulimit -f 100
        expect 2 pps snapshot f tree
        said 'cannot write data/.*File too large'
    )
    silent pps verify f
    restores f second
}

test_the_options_of_nightly_jobs_work() {
    two_snapshots "$KEY"
    files_of f >before
    pps snapshot "$KEY" --dry-run f tree >/dev/null
    pps snapshot "$KEY" --dry-run new/ tree >/dev/null
    absent new
    pps prune "$KEY" --keep-last=1 --dry-run f >/dev/null
    files_of f | diff before -
    seq 9 | pps snapshot "$KEY" --json --stdin-name=in f tree | grep -q '"number":3,.*"id":"'
    expect 2 pps snapshot "$KEY" --from-command='dump=seq 9; exit 3' f tree
    pps prune "$KEY" --json --keep-last=2 f | grep -Eq '"dropped":1,.*"waiting":[1-9]'
    same "$(column 1 "$KEY" f)" '2 3'
    pps prune "$KEY" --keep-last=2 --grace=0 f
    poke "$(find f/data -type f -size +90k)" 50000 damage
    local part failed=0
    for part in 1 2 3; do
        pps verify "$KEY" --part=$part/3 f 2>/dev/null || failed=$((failed + 1))
    done
    same $failed 1
}

test_trusting_times_skips_the_files_that_the_cache_knows() {
    needs strace
    make_tree
    pps snapshot --trust-mtime f/ tree
    pps snapshot --host=other --trust-mtime g/ tree
    cp -a g/. f
    echo more >>tree/docs/a.txt
    strace -f -o calls -e trace=open,openat "$PPS" snapshot --trust-mtime f tree || skip 'strace cannot trace'
    grep -q 'a\.txt' calls
    ! grep -q 'numbers\.txt' calls || fail 'an unchanged file was opened'
    restores f tree
}

test_repack_ranges_grep_and_sum_take_a_folder() {
    mkdir tree
    seq 60000 >tree/numbers
    pps snapshot --method=store --verify f/ tree
    echo more >tree/more
    pps snapshot --method=store --verify --json f/ tree >/dev/null
    expect 0 pps repack -1 f
    said 'waits until'
    pps prune --keep-last=2 --grace=0 f
    (($(size_of f) < 100000)) || fail "$(size_of f) bytes are left"
    restores f tree
    same "$(pps cat --offset=2 --length=3 f tree/numbers)" $'2\n3'
    pps grep -q 59999 f
    pps sum f | sha256sum --check --quiet
    silent pps verify f
}

test_it_works_on_a_mount_without_a_cache() {
    needs rclone fusermount3
    [[ -w /dev/fuse ]] || skip 'needs FUSE'
    mkdir remote mount
    rclone mount --config=/dev/null --daemon --vfs-cache-mode=off "$PWD/remote" mount || skip 'rclone cannot mount'
    (
        trap 'fusermount3 -u mount' EXIT
        make_tree
        pps snapshot mount/f/ tree
        noise 100000 >tree/numbers.txt
        pps snapshot mount/f/ tree
        pps prune --keep-last=1 --grace=0 mount/f/
        restores mount/f tree
    )
    silent pps verify remote/f
}

run_tests
