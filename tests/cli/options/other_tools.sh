#!/usr/bin/env bash
# The words, letters and units that people bring from other programs.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

# never_said PATTERN
never_said() {
    ! grep -aEq -- "$1" "$ERR" || fail "a message like '$1' in: $(cat "$ERR")"
}

test_a_command_of_another_program_is_not_taken_for_letters() {
    local word
    for word in find init umount unlock stats tag key copy migrate cache rewrite recreate rename \
        compact config serve with-lock rn b h i push pull stash fsck gc reflog clone lock scan \
        sync freshen Find; do
        expect 2 pps "$word" a.pps file
        said "^pps: unknown command '$word'"
    done
    expect 2 pps init a.pps
    said "the first 'pps snapshot' makes the archive"
}

test_bundles_of_tar_stay_bundles() {
    touch file
    expect 0 pps cvf a.pps file
    same "$(pps tf a.pps)$(pps ft a.pps)$(pps t <a.pps)" filefilefile
    local bundle
    for bundle in xzf zxvf fxz xz cjf cJvf caf; do
        expect 2 pps "$bundle" a.pps
        said "leave out '[zjJa]'"
    done
    for bundle in xPf xP xvlf Af; do
        expect 2 pps "$bundle" a.pps
        said '^pps: -[PlA] .* is not supported'
    done
}

test_a_letter_of_7zip_before_the_archive_is_explained() {
    touch inner.pps
    pps create a.pps inner.pps
    expect 2 pps x a.pps
    said "write 'pps extract a.pps'"
    expect 2 pps t a.pps
    said "'pps list a.pps', or to test it 'pps verify'"
    same "$(pps t inner.pps <a.pps)" inner.pps
    same "$(pps t inner.pps -f a.pps)" inner.pps
}

test_a_word_that_adds_is_not_sent_to_create() {
    local word
    for word in a add zip; do
        expect 2 pps "$word" a.pps file
        said "did you mean 'append'"
    done
}

test_nobody_is_told_to_leave_out_a_safeguard() {
    expect 2 pps prune -n --keep-last=1 a.pps
    said "did you mean '--dry-run'"
    expect 2 pps extract -n a.pps
    said 'no dry run.*--skip-old-files'
    local line words
    for line in 'delete -n' 'create -n' 'prune -l' 'prune -a' 'prune -P' 'delete -a' 'create -P' \
        'delete --occurrence' 'extract --recursive-unlink'; do
        read -ra words <<<"$line"
        expect 2 pps "${words[@]}" a.pps file
        never_said 'leave (it )?out|rm -r'
    done
    expect 2 pps -xnf a.pps
    said '--seek'
}

test_a_volume_size_in_the_units_of_discs_gets_a_note() {
    head -c 1100000 /dev/urandom >file
    expect 0 pps create --method=store --volume-size=1MB a.pps file
    said '1MB means 1048576 bytes.* only 1000000,'
    same "$(stat -c %s a.pps.001)" 1048576
    expect 0 pps create --method=store --volume-size=4.7G b.pps file
    said 'means 5046586572 bytes.* only 4700000000,'
    local size
    for size in 1M 1MiB 2000000 2000000B; do
        silent pps create --method=store --volume-size="$size" "$size.pps" file
    done
    silent pps create -q --method=store --volume-size=25GB c.pps file
}

run_tests
