#!/bin/bash
# The programs of earlier releases, on what today's writes. PPS_1_0_0 and PPS_1_1_0 name them.
# shellcheck source=tests/cli/fixtures.sh
. "$PPS_SOURCE/tests/cli/fixtures.sh"

readonly REFUSAL='a later release|unknown to this release|not supported'
readonly KEY=--passphrase-file=passphrase

# use_release VERSION
use_release() {
    local name=PPS_${1//./_}
    [[ ${!name-} ]] || skip "needs $name, the program of that release"
    needs gzip python3
    release=$1 old_program=${!name}
    same "$(old --version)" "pps $release"
    make_inputs
}

old() { "$old_program" "$@"; }

# Today's program, with keys that are cheap to derive.
new() { "$PPS_BUILD/tests/faulty-pps" "$@"; }

make_inputs() {
    mkdir in
    "$PPS_BUILD/tests/unit/make-picture" jpeg 0 200 >in/jpeg
    "$PPS_BUILD/tests/unit/make-picture" png 2 100 >in/png
    awk 'BEGIN { printf "P5 64 64 255\n"
        for (i = 0; i < 4096; i++) printf "%c", 40 + int(i / 64) + i % 64 / 2 }' >in/samples
    awk 'BEGIN { for (i = 0; i < 900; i++) printf "%d,%.2f\n", 7 * i, 5 * sin(i / 9) }' >in/numbers
    gzip <in/numbers >in/gzip
    base64 -w0 in/gzip | sed 's,/,\\/,g' >in/escapes
    python3 -c 'import base64, sys, zlib
print("stream\n" + base64.a85encode(zlib.compress(sys.stdin.buffer.read())).decode() + "~>")' \
        <in/numbers >in/ascii85
    seq 20000 | tee in/{zstd,bw-cm,encrypted,snapshots} | sed p >in/copies
    seq 20000 >>in/copies
    seq 20000 >>in/copies
    echo plain >in/plain
    echo other >other
    (umask 77 && echo secret >passphrase)
}

# make_kind KIND FORM: kept/, whose archive holds in/plain and in/KIND. Sets `archive`, the name
# that it has in a copy of that folder, and `key`.
make_kind() {
    local words=(create)
    archive=work/a.pps key=()
    case $2 in
    *snapshots) words=(snapshot) ;;&
    encrypted*) key=("$KEY") ;;
    protected) ! has_recovery || words+=(--recovery=10) ;;
    volumes) words+=(--volume-size=1K) archive+=.001 ;;
    esac
    case $1 in
    zstd | bw-cm | numbers) words+=(--method="$1") ;;
    copies) words+=(--fast --block-size=64K) ;;
    ascii85 | escapes) words+=(--method=bounded) ;;
    encrypted | snapshots) words+=(--fast) ;;
    esac
    rm -rf kept
    mkdir kept
    new "${words[@]}" "${key[@]}" kept/a.pps -C in plain "$1"
    [[ ${words[0]} != snapshot ]] || new "${words[@]}" "${key[@]}" kept/a.pps -C in plain "$1"
}

# make_covers FORM: likewise, a history of small snapshots that has cover records.
make_covers() {
    local night
    archive=work/a.pps key=()
    [[ $1 == plain ]] || key=("$KEY")
    rm -rf kept
    mkdir kept
    for night in {1..6}; do
        seq "$night" 300 >in/covers
        new snapshot -0 --recovery=10 "${key[@]}" kept/a.pps -C in plain covers
    done
}

renew_work() {
    rm -rf work out
    cp -a kept work
}

# reading_commands MEMBER: those that decode contents.
reading_commands() {
    printf '%s\n' {verify,'extract -C out','diff -C in','compress -d'}" $archive" \
        "cat $archive $1" "export $archive work/b.tar"
}

other_commands() {
    printf '%s\n' {list,info,'verify --quick',protect,{merge,import}' work/b.pps'}" $archive" \
        {append,update}" $archive other" "delete $archive plain" "merge $archive $archive" \
        "repair $archive "{"$archive",work/b.pps}
    [[ $release == 1.0.0 ]] || printf '%s\n' "history $archive" "snapshot $archive -C in $1" \
        "prune --keep-last=1 $archive" "rekey --new-passphrase-file=passphrase $archive"
}

# run_old WORDS: sets `status`.
run_old() {
    local given=("${key[@]}")
    [[ $release != 1.0.0 && $1 != repair* ]] || given=()
    status=0
    # shellcheck disable=SC2086
    old $1 "${given[@]}" >"$OUT" 2>"$ERR" </dev/null || status=$?
}

# has_refused WORDS
has_refused() {
    same "$1: $status" "$1: 2"
    same "$1: $(grep -Ei 'damaged|truncated|mend|lost' "$ERR" | grep -v 'would be lost')" "$1: "
    diff -r kept work
}

# keeps_whole MEMBER: each archive that is now there is sound, has it, and needs the same key.
keeps_whole() {
    local result
    for result in "$archive" work/b.pps; do
        [[ -e $result ]] || continue
        pps verify "${key[@]}" "$result"
        pps cat "${key[@]}" "$result" "$1" | cmp - "in/$1"
    done
}

# refuses MEMBER [CAUSE]: nothing is decoded. In 1.1.0 a command that need not understand the
# contents may work, but it loses nothing.
refuses() {
    local words status
    renew_work
    while read -r words; do
        run_old "$words"
        has_refused "$words"
        said "${2:-$REFUSAL}"
        [[ ! -e out/$1 ]] || fail "$words has made a file"
    done < <(reading_commands "$1")
    while read -r words; do
        run_old "$words"
        if [[ $status == 0 && $release != 1.0.0 ]]; then
            keeps_whole "$1"
            renew_work
        else
            has_refused "$words"
        fi
    done < <(other_commands "$1")
}

# refuses_kinds 'KIND...' FORM...
refuses_kinds() {
    local kind form
    for kind in $1; do
        for form in "${@:2}"; do
            echo "$kind, $form"
            make_kind "$kind" "$form"
            refuses "$kind"
        done
    done
}

refuses_folders() {
    local form file
    for form in plain encrypted; do
        archive=work/a.pps key=()
        [[ $form == plain ]] || key=("$KEY")
        rm -rf kept folder
        mkdir kept
        new snapshot -0 "${key[@]}" kept/a.pps/ -C in plain numbers
        refuses numbers 'Is a directory'
        mv kept/a.pps folder
        while read -r file; do
            echo "$file, $form"
            cp "$file" kept/a.pps
            refuses numbers
        done < <(find folder -type f -name '*.0' | sort | sort -u -t / -k 2,2)
    done
}

readonly NEW_KINDS='jpeg png samples numbers ascii85 escapes'

test_1.0.0_refuses_what_1.1.0_added() {
    use_release 1.0.0
    refuses_kinds 'zstd bw-cm copies gzip' plain protected
    refuses_kinds encrypted encrypted
    refuses_kinds snapshots snapshots
}

# It knows no volumes, and takes the first for an archive that is cut short.
test_1.0.0_refuses_later_methods_and_wrappers() {
    use_release 1.0.0
    refuses_kinds "$NEW_KINDS" plain protected
}

test_1.1.0_refuses_later_methods_and_wrappers() {
    use_release 1.1.0
    refuses_kinds "$NEW_KINDS" plain protected encrypted volumes snapshots
}

test_1.0.0_refuses_folders_and_their_files() {
    use_release 1.0.0
    refuses_folders
}

test_1.1.0_refuses_folders_and_their_files() {
    use_release 1.1.0
    refuses_folders
}

test_1.1.0_passes_over_covers_unless_they_are_encrypted() {
    use_release 1.1.0
    has_recovery || skip 'needs ISA-L'
    make_covers encrypted
    refuses covers
    make_covers plain
    local words status
    while read -r words; do
        renew_work
        run_old "$words"
        [[ $words == @(append|update|import|rekey)* ]] || same "$words: $status" "$words: 0"
        keeps_whole covers
    done < <(reading_commands covers && other_commands covers)
}

# What a repair could not mend is still damage, to every release.
test_1.1.0_reads_past_a_repair_record() {
    use_release 1.1.0
    local form
    for form in snapshots encrypted-snapshots; do
        make_kind snapshots "$form"
        truncate -s -40 kept/a.pps
        renew_work
        expect 2 pps repair kept/a.pps work/b.pps
        expect 1 new snapshot --compat=1.1 "${key[@]}" work/b.pps -C in plain snapshots
        cp work/b.pps kept/a.pps
        expect 2 old cat "${key[@]}" work/b.pps snapshots
        cmp "$OUT" in/snapshots
        expect 2 old repair work/b.pps work/b.pps
        cmp work/b.pps kept/a.pps
        pps prune --compat=1.1 --keep-last=1 "${key[@]}" work/b.pps
        old verify "${key[@]}" work/b.pps
    done
}

# pps(1) warns of this.
test_the_create_of_1.1.0_replaces_snapshots_of_a_later_method() {
    use_release 1.1.0
    make_kind numbers snapshots
    old create kept/a.pps other
    same "$(names kept/a.pps)" other
}

# old_reads ARCHIVE
old_reads() {
    rm -rf out
    old verify "${key[@]}" "$1"
    old extract "${key[@]}" -C out "$1"
    diff -r in out/in
}

# reads_what_compat_writes OPTION...
reads_what_compat_writes() {
    local options=(--compat="${release%.0}" "${key[@]}" "$@")
    rm -f ./*.pps
    new create "${options[@]}" a.pps in other
    old_reads a.pps
    new append "${options[@]}" a.pps in/png in/escapes
    new delete --compat="${release%.0}" "${key[@]}" a.pps other
    new merge --compat="${release%.0}" "${key[@]}" b.pps a.pps
    old_reads b.pps
    new create "${key[@]}" c.pps in
    new repack "${options[@]}" c.pps
    old_reads c.pps
    tar -cf in.tar in
    new import "${options[@]}" d.pps in.tar
    old_reads d.pps
    new compress "${options[@]}" <in.tar >f.pps
    old compress -d "${key[@]}" <f.pps | cmp - in.tar
    new create "${options[@]}" e.pps other
    new update "${options[@]}" e.pps in
    old_reads e.pps
}

test_1.0.0_reads_what_compat_writes() {
    use_release 1.0.0
    rm in/{zstd,bw-cm,encrypted,snapshots}
    key=()
    reads_what_compat_writes --fast --block-size=64K
    reads_what_compat_writes
}

test_1.1.0_reads_what_compat_writes() {
    use_release 1.1.0
    rm in/{zstd,bw-cm,encrypted,snapshots,copies}
    key=()
    reads_what_compat_writes --best
    key=("$KEY")
    reads_what_compat_writes
    local night recovery=()
    ! has_recovery || recovery=(--recovery=10)
    for night in {1..6}; do
        seq "$night" 300 >in/plain
        new snapshot --compat=1.1 "${recovery[@]}" "$KEY" s.pps in
    done
    old_reads s.pps
    new prune --compat=1.1 --keep-last=2 "$KEY" s.pps
    old_reads s.pps
}

# changes_for_1.1.0 MEMBER: with --compat, a command refuses or leaves what the release reads.
changes_for_1.1.0() {
    local words status result
    for words in {append,update,snapshot}" $archive -C in plain $1" "delete $archive plain" \
        {repack,'prune --keep-last=1','merge work/b.pps'}" $archive"; do
        renew_work
        status=0 result=$archive
        # shellcheck disable=SC2086
        new $words --compat=1.1 "${key[@]}" 2>"$ERR" || status=$?
        [[ $words != merge* ]] || result=work/b.pps
        if ((status == 0)); then
            old verify "${key[@]}" "$result" || fail "$words has left what it cannot read"
        else
            has_refused "$words"
            [[ $words != repack* ]] || fail "repack is refused: $(<"$ERR")"
        fi
    done
}

test_compat_keeps_nothing_that_1.1.0_cannot_read() {
    use_release 1.1.0
    local kind form
    for kind in $NEW_KINDS; do
        for form in plain encrypted-snapshots; do
            make_kind "$kind" "$form"
            changes_for_1.1.0 "$kind"
        done
    done
    has_recovery || return 0
    make_covers encrypted
    changes_for_1.1.0 covers
}

run_tests
