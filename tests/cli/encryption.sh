#!/usr/bin/env bash
# Encryption from the command line. tests/unit/archive_encryption_test.c forges the records.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

# New keys are cheap to derive only in the program that is built for tests.
readonly REAL_PPS=$PPS
PPS=$PPS_BUILD/tests/faulty-pps

readonly KEY=--passphrase-file=key
readonly SEAL=(--encrypt "$KEY")
readonly MAKE=("${SEAL[@]}" --method=store)

make_scene() {
    make_tree
    echo 'right horse' >key
    echo 'wrong horse' >wrong
    pps create "${MAKE[@]}" a.pps tree
    cp a.pps before.pps
}

# Without a controlling terminal, wherever the tests run.
unattended() {
    setsid -w "$PPS" "$@"
}

# typing ANSWER... -- ARGUMENT...
typing() {
    local -a answers=()
    while [[ $1 != -- ]]; do
        answers+=("$1")
        shift
    done
    python3 "$PPS_SOURCE/tests/support/terminal.py" "${answers[@]}" -- "$PPS" "${@:2}"
}

is_sealed() {
    expect 1 grep -aE 'note|numbers|tree|main' "$1"
    expect 2 pps list --no-prompt "$1"
    said 'is encrypted, and needs a passphrase'
    silent pps verify "${2:-$KEY}" "$1"
}

test_every_reading_command_takes_the_passphrase() {
    make_scene
    is_sealed a.pps
    mkdir out piped
    silent pps extract "$KEY" -C out a.pps
    silent piped a.pps pps extract "$KEY" -C piped -
    diff -r tree out/tree
    diff -r tree piped/tree
    silent pps diff "$KEY" a.pps
    same "$(pps cat "$KEY" a.pps tree/docs/a.txt)" 'first note'
    same "$(pps export "$KEY" a.pps - | tar -xOf - tree/docs/a.txt)" 'first note'
    expect 0 pps info "$KEY" --json a.pps
    printed '"files":5,.*"encrypted":true}$'
}

test_every_writing_command_keeps_an_archive_sealed() {
    make_scene
    echo 'third note' >tree/c
    silent pps append "$KEY" --method=store a.pps tree/c
    echo 'fourth note' >tree/d
    silent pps update "$KEY" --method=store a.pps tree/d
    is_sealed a.pps
    silent pps delete "${SEAL[@]}" a.pps tree/{docs,src,empty,link,numbers.txt}
    is_sealed a.pps
    same "$(names a.pps "$KEY")" 'tree/ tree/c tree/d'
    tar -cf - tree | pps import "${MAKE[@]}" b.pps -
    is_sealed b.pps
    pps compress "${MAKE[@]}" tree/c tree/d >c.pps
    is_sealed c.pps
    same "$(piped c.pps pps compress -d "${SEAL[@]}")" $'third note\nfourth note'
    pps create "$KEY" --method=store - tree | cat >d.pps
    is_sealed d.pps
}

test_snapshots() {
    make_scene
    local day
    for day in 1 2 3; do
        echo "note of day $day" >tree/today
        silent pps snapshot "${MAKE[@]}" s.pps tree
    done
    (($(stat -c %s s.pps) < $(stat -c %s a.pps) + 2000))
    silent pps prune "${SEAL[@]}" --keep-last=2 s.pps
    is_sealed s.pps
    same "$(pps history "$KEY" s.pps | wc -l)" 2
    same "$(piped s.pps pps cat "$KEY" --snapshot=2 - tree/today)" 'note of day 2'
    expect 2 pps create "${MAKE[@]}" s.pps tree
    said 'holds snapshots, which would be lost'
}

test_an_archive_that_cannot_be_opened_may_hold_snapshots() {
    make_scene
    pps snapshot "${MAKE[@]}" s.pps tree
    pps snapshot "${MAKE[@]}" --volume-size=100k v.pps tree
    cat s.pps v.pps.* >before
    tar -cf tree.tar tree
    local words
    local -a command
    for words in 'create --passphrase-file=wrong s.pps tree' 'create --no-encrypt s.pps tree' \
        'import --passphrase-file=wrong s.pps tree.tar' 'repair a.pps s.pps' \
        'create --passphrase-file=wrong --volume-size=100k v.pps tree'; do
        read -ra command <<<"$words"
        expect 2 pps "${command[@]}"
        said 'could not be opened, so it may hold snapshots'
        cat s.pps v.pps.* | cmp - before
    done
    silent pps create --passphrase-file=wrong --force --method=store s.pps tree
    silent pps create --passphrase-file=wrong "$KEY" --method=store a.pps tree
    silent pps verify --passphrase-file=wrong s.pps a.pps
}

test_a_wrong_or_missing_passphrase_writes_nothing() {
    make_scene
    mkdir out
    local words
    local -a command
    for words in 'list a.pps' 'extract -C out --one-top-level a.pps' 'verify a.pps' 'diff a.pps' \
        'cat a.pps tree/numbers.txt' 'export a.pps out/a.tar' 'export a.pps -' 'history a.pps' \
        'append a.pps tree' 'update a.pps tree' 'snapshot a.pps tree' 'delete a.pps tree' \
        'prune --keep-last=1 a.pps' 'merge out/m.pps a.pps' 'compress -d a.pps' \
        'rekey --new-passphrase-file=wrong a.pps'; do
        read -ra command <<<"$words"
        expect 2 pps "${command[@]}" --passphrase-file=wrong
        same "$(<"$ERR")$(<"$OUT")" 'pps: a.pps: the passphrase is wrong'
        expect 2 unattended "${command[@]}"
        said 'no terminal to ask.*--passphrase-file'
        same "$(<"$OUT")$(ls -A out)" ''
        cmp a.pps before.pps
    done
    expect 2 unattended create --encrypt out/b.pps tree
    said 'needs a passphrase, and there is no terminal'
    same "$(ls -A out)" ''
}

test_the_passphrase_is_the_first_line() {
    make_scene
    local form
    for form in 'right horse' 'right horse\r\n' '\xEF\xBB\xBFright horse\r\nmore\n'; do
        printf %b "$form" >other
        silent pps verify --passphrase-file=other a.pps
    done
    silent pps verify --passphrase-file=<(cat key) a.pps
    for form in '' '\nright horse' '\xEF\xBB\xBF\r\n'; do
        printf %b "$form" >other
        expect 2 pps create --encrypt --passphrase-file=other b.pps tree
        said '^pps: other: the passphrase is empty'
    done
    printf 'right horse \n' >other
    expect 2 pps verify --passphrase-file=other a.pps
    said 'is wrong'
    printf '\xFF\xFEr\0' >other
    expect 2 pps verify --passphrase-file=other a.pps
    said 'UTF-16'
    expect 2 pps verify --passphrase-file=/dev/zero a.pps
    said 'longer than 1024 bytes'
    expect 2 pps verify --passphrase-file=absent a.pps
    said '^pps: absent: cannot open'
    expect 2 pps verify --passphrase='right horse' a.pps
    [[ ! -e b.pps ]]
}

test_the_terminal() {
    needs python3
    make_scene
    expect 0 typing 'right horse' 'right horse' -- create --encrypt -1 b.pps tree
    same "$(grep . "$OUT")" $'New passphrase for b.pps: \nRepeat the passphrase for b.pps: \necho on'
    is_sealed b.pps
    expect 0 typing 'right horse' -- delete b.pps tree/docs
    is_sealed b.pps
    expect 2 typing 'wrong horse' -- list b.pps
    said 'the passphrase is wrong'
    expect 2 typing one two -- create --encrypt c.pps tree
    said 'the two passphrases differ'
    expect 2 typing '' -- create --encrypt c.pps tree
    said 'is empty'
    expect 130 typing ^C -- create --encrypt c.pps tree
    printed '^echo on$'
    [[ ! -e c.pps ]]
    expect 0 typing 'right horse' 'wrong horse' 'wrong horse' -- rekey b.pps
    expect 0 typing 'wrong horse' 'right horse' -- merge c.pps b.pps a.pps
    is_sealed c.pps --passphrase-file=wrong
}

test_plain_and_encrypted_do_not_mix_unasked() {
    make_scene
    pps create --method=store plain.pps tree/docs/a.txt
    cp plain.pps plain-before.pps
    local words
    local -a command
    for words in 'list plain.pps' 'verify plain.pps' 'append plain.pps tree' 'protect plain.pps' \
        'delete plain.pps tree' 'merge m.pps a.pps plain.pps'; do
        read -ra command <<<"$words"
        expect 2 pps "${command[@]}" "$KEY" </dev/null
        said 'plain.pps: the archive is not encrypted'
    done
    expect 2 pps append --encrypt plain.pps tree
    said 'is not encrypted'
    cmp plain.pps plain-before.pps
    tar -cf tree.tar tree
    for words in 'create a.pps tree' 'create --force a.pps tree' 'import a.pps tree.tar' \
        'merge --force a.pps plain.pps'; do
        read -ra command <<<"$words"
        expect 2 pps "${command[@]}"
        said 'its replacement would not be'
    done
    expect 2 piped a.pps unattended merge m.pps -
    said 'would be copied into an unencrypted one'
    cmp a.pps before.pps
    [[ ! -e m.pps ]]
    silent pps merge --no-encrypt "$KEY" m.pps a.pps
    same "$(names m.pps)" "$(names a.pps "$KEY")"
    silent pps create --no-encrypt "$KEY" --method=store a.pps tree
    silent pps verify a.pps
}

test_merging_under_several_keys() {
    make_scene
    echo 'other note' >other
    pps create --encrypt --passphrase-file=wrong --method=store b.pps other
    pps create --method=store plain.pps key
    expect 2 pps merge "${SEAL[@]}" m.pps a.pps b.pps
    said 'b.pps: the passphrase is wrong'
    silent pps merge "${SEAL[@]}" --passphrase-file=wrong m.pps a.pps b.pps plain.pps
    is_sealed m.pps
    same "$(pps cat "$KEY" m.pps other key)" $'other note\nright horse'
}

test_options_that_cannot_go_with_it() {
    make_scene
    expect 2 pps create "${MAKE[@]}" --reproducible b.pps tree
    said '--reproducible cannot be used with --encrypt'
    expect 2 pps create "$KEY" --compat=1.0 b.pps tree
    said '--compat=1.0 cannot be used with --passphrase-file'
    expect 2 pps delete --passphrase-file=wrong "$KEY" a.pps tree/docs
    said 'only one --passphrase-file'
    expect 2 pps export "$KEY" a.pps b.7z
    said 'builds 7z in TMPDIR, unencrypted'
    [[ ! -e b.pps && ! -e b.7z ]]
}

test_the_real_cost_and_the_memory_limit() {
    make_scene
    silent "$REAL_PPS" create --encrypt "$KEY" --method=store b.pps tree
    same "$(od -An -tu4 -j30 -N8 b.pps | xargs)" '8 65536'
    expect 2 pps list "$KEY" --memory=32M b.pps
    said 'needs 64 MiB, which is past the memory limit'
    silent "$REAL_PPS" create --encrypt "$KEY" --method=store --memory=32M c.pps tree
    same "$(od -An -tu4 -j30 -N8 c.pps | xargs)" '32 16384'
}

test_checking_and_mending_need_no_key() {
    make_scene
    has_recovery || skip 'needs recovery records'
    silent unattended protect --recovery=50 a.pps
    expect 0 unattended verify --quick a.pps
    said 'finds damage, but not forgery'
    expect 0 unattended info a.pps
    printed '^Encrypted: yes'
    printed '^Recovery: +50%$'
    { head -c 600 /dev/zero && tail -c +598 a.pps; } >damaged.pps
    expect 2 unattended verify --quick damaged.pps
    said 'is damaged'
    expect 2 unattended protect damaged.pps
    silent unattended repair damaged.pps mended.pps
    cmp a.pps mended.pps
}

test_forged_recovery_records_do_not_make_repair_replace_a_sound_archive() {
    has_recovery || skip 'needs recovery records'
    local golden=$PPS_SOURCE/tests/golden/encrypted
    cat "$golden/bad/parity.pps" >a.pps
    expect 2 pps repair a.pps a.pps
    said 'its recovery records contradict it'
    cmp a.pps "$golden/bad/parity.pps"
    silent pps protect a.pps
    silent pps repair a.pps a.pps
    silent pps verify --passphrase-file="$golden/passphrase" a.pps
    cp a.pps sound.pps
    printf spoilt | dd of=a.pps bs=1 seek=200 conv=notrunc status=none
    silent pps repair a.pps a.pps
    cmp a.pps sound.pps
}

# The five bytes are CRC-32's polynomial, so zeros in their place would leave the CRC as it is.
test_a_gap_is_not_taken_for_contents() {
    make_scene
    { head -c 400000 /dev/zero && printf '\x41\x06\x71\xDB\x01' && head -c 400000 /dev/zero; } >file
    pps create "${MAKE[@]}" --no-dedup b.pps file
    printf spoilt | dd of=b.pps bs=1 seek=400000 conv=notrunc status=none
    expect 2 pps cat "$KEY" b.pps file
    said 'file: its contents lie in a damaged block'
    [[ ! -s $OUT ]]
}

test_volumes() {
    make_scene
    seq -f 'note %g' 30000 >tree/long
    silent pps create "${MAKE[@]}" --volume-size=100k v.pps tree
    [[ -e v.pps.003 ]]
    is_sealed v.pps.001
    expect 2 pps create --volume-size=100k v.pps tree
    said 'its replacement would not be'
    expect 2 unattended create --encrypt --volume-size=100k w.pps tree
    said 'there is no terminal'
    silent pps merge "$KEY" m.pps v.pps.001
    is_sealed m.pps
}

test_rekey() {
    make_scene
    ! has_recovery || pps protect --recovery=50 a.pps
    local salt
    salt=$(od -An -v -tx1 -j38 -N16 a.pps | tr -d ' \n')
    silent pps rekey "$KEY" --new-passphrase-file=wrong a.pps
    is_sealed a.pps --passphrase-file=wrong
    expect 2 pps list "$KEY" a.pps
    said 'is wrong'
    [[ $(od -An -v -tx1 a.pps | tr -d ' \n') != *"$salt"* ]]
    if has_recovery; then
        expect 0 unattended info a.pps
        printed '^Recovery: +50%$'
    fi
    pps create --method=store plain.pps tree
    expect 2 pps rekey --new-passphrase-file=key plain.pps
    said 'is not encrypted'
}

test_a_rekey_that_fails_or_dies_leaves_one_passphrase_whole() {
    make_scene
    local -a rekey=("$PPS" rekey "$KEY" --new-passphrase-file=wrong --threads=1 a.pps) calls
    PPS_FAULT=once PPS_FAULT_TRACE=trace "${rekey[@]}"
    mapfile -t calls <trace
    [[ $(grep -Ex 'write|sync|rename' trace | uniq | paste -sd ' ') == *'write sync rename sync' ]]
    local i fault status
    for i in "${!calls[@]}"; do
        for fault in once kill; do
            [[ $fault == once || ${calls[i]} == @(write|sync|rename|link) ]] || continue
            cp before.pps a.pps
            status=0
            { PPS_FAULT=$fault PPS_FAULT_AT=$((i + 1)) "${rekey[@]}" || status=$?; } 2>/dev/null
            [[ $fault/$status == @(once/0|once/2|kill/137) ]] || fail "call $i: exit $status"
            if [[ $status == 0 ]] || ! cmp -s a.pps before.pps; then
                pps verify --passphrase-file=wrong a.pps
            fi
        done
    done
}

# hides_spills INPUT ARGUMENT...: while pps waits for the input's last bytes, it has a temporary file
# of over 1 MB, which does not show the lines.
hides_spills() {
    mkdir -p spills
    rm -f fifo
    mkfifo fifo
    TMPDIR=$PWD/spills "$PPS" "${@:2}" <fifo >result &
    local pid=$! link size=0
    exec 4>fifo
    head -c -1000 "$1" >&4
    for link in /proc/"$pid"/fd/*; do
        [[ $(readlink "$link") == "$PWD"/spills/* ]] || continue
        expect 1 grep -a -m1 'secret line' "$link"
        size=$((size + $(stat -Lc %s "$link")))
    done
    tail -c 1000 "$1" >&4
    exec 4>&-
    wait "$pid"
    ((size > 1000000)) || fail "$2 has set only $size bytes aside"
}

test_temporary_files_are_encrypted() {
    [[ -d /proc/self/fd ]] || skip 'needs /proc'
    local sys_ptrace=19
    ((0x$(awk '$1 == "CapEff:" { print $2 }' /proc/self/status) >> sys_ptrace & 1)) ||
        skip 'needs CAP_SYS_PTRACE, to see the files of a process that is not dumpable'
    make_scene
    seq -f 'secret line %.0f' 400000 >lines
    hides_spills lines compress "${MAKE[@]}" --memory=16M --block-size=256k
    pps snapshot "${MAKE[@]}" --block-size=256k s.pps lines
    hides_spills s.pps cat "$KEY" - lines
    cmp result lines
    pps create "${MAKE[@]}" --block-size=256k --no-dedup b.pps lines
    hides_spills b.pps export "$KEY" - -
    needs python3
    python3 -c 'import zipfile; zipfile.ZipFile("lines.zip", "w").write("lines")'
    hides_spills lines.zip import "${MAKE[@]}" - -
    pps cat "$KEY" result lines | cmp - lines
}

test_a_passphrase_turns_core_files_off() {
    [[ -r /proc/self/limits ]] || skip 'needs /proc'
    make_scene
    mkfifo fifo
    "$PPS" verify "$KEY" fifo &
    local pid=$!
    exec 4>fifo
    expect 0 grep -E '^Max core file size +0 +0 ' "/proc/$pid/limits"
    cat a.pps >&4
    exec 4>&-
    wait "$pid"
}

test_the_manuals_nightly_backup_runs() {
    mkdir -p bin home/notes backup
    echo 'first note' >home/notes/a
    ln -s "$PPS" bin/pps
    sed -n '/^.Ss A nightly encrypted/,/^.S[hs]/{/^.Bd/,/^.Ed/{/^\./!p}}' \
        "$PPS_SOURCE/man/pps-backup.7" | sed 's/\\e/\\/g; s,/mnt/,,; s,/tmp/,,' >recipe
    HOME=$PWD/home PATH=$PWD/bin:$PATH expect 0 bash -e recipe
    diff -r home/notes restored/notes
    is_sealed backup/notes.pps --passphrase-file=home/.pps-key
}

run_tests
