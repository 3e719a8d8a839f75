#!/bin/bash
# All stages together, in seeded random combinations. PPS_STAGE_SEEDS names other seeds to try.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

# bash's own $RANDOM gives other numbers from one version to the next.
# pick WORD...: sets $picked to one of them.
pick() {
    state=$(((state * 1103515245 + 12345) % 2147483648))
    shift $((state / 65536 % $#))
    picked=$1
}

picture() { "$PPS_BUILD/tests/unit/make-picture" "$@"; }

# table ROWS
table() {
    awk -v rows="$1" 'BEGIN {
        for (i = 0; i < rows; i++) printf "%d,%.2f\n", 1700000000 + 60 * i, 30 * sin(i / 50)
    }'
}

# Two versions of a tree, with long repeats, deflate, base64, noise, pictures, a table and a hard
# link.
make_versions() {
    mkdir -p v1/t/deep
    seq -f 'line %g of a log' 3000 >v1/t/log
    seq -f 'row %g' 5 3 9000 | gzip -n >v1/t/deep/rows.gz
    base64 v1/t/deep/rows.gz >v1/t/mail
    seq 9000 | xz -0 >v1/t/noise
    sed '1500s/log/edit/' v1/t/log >v1/t/revised
    ln v1/t/log v1/t/deep/link
    picture jpeg 0 150 >v1/t/photo.jpg
    picture png 1 60 >v1/t/deep/shot.png
    table 700 >v1/t/table.csv
    cp -a v1 v2
    picture jpeg 2 150 | base64 >v2/t/attachment
    picture png 2 60 >v2/t/deep/shot.png
    table 800 >v2/t/table.csv
    seq -f 'row %g' 5 3 9300 | gzip -n >v2/t/deep/rows.gz
    echo more >>v2/t/log
    rm v2/t/revised
    echo secret >passphrase
}

# Sets `options` for commands that write, `reading` for all, `kind`, `protected`, and the option
# for `repacking`, if any.
choose() {
    options=() reading=() protected=false
    pick -0 -1 -4 -6 -6 --method=store --method=jpeg,samples,numbers && options+=("$picked")
    pick --recompress --no-recompress --no-solid --no-solid
    [[ ${options[0]}$picked == --method=store--recompress ]] || options+=("$picked")
    pick --block-size=20K --block-size=20K --block-size=1M --no-dedup && options+=("$picked")
    pick 1 3 && reading+=("--threads=$picked")
    pick 48M 2G && reading+=("--memory=$picked")
    pick plain encrypted
    if [[ $picked == encrypted ]]; then
        options+=(--encrypt)
        reading+=(--passphrase-file=passphrase)
    fi
    pick bare protected
    if [[ $picked == protected ]] && has_recovery; then
        options+=(--recovery=40)
        protected=true
    fi
    pick file pipe volumes snapshots pruned folder pruned-folder && kind=$picked
    pick '' '' '' -1 -5 --method=numbers --block-size=9K && repacking=$picked
    echo "$seed: $kind ${options[*]} ${reading[*]}, repack '$repacking'"
}

# Only the program that is built for tests makes keys that are cheap to derive.
change() {
    local program=$PPS
    [[ ${options[*]} != *--encrypt* ]] || program=$PPS_BUILD/tests/faulty-pps
    "$program" "$1" "${reading[@]}" "${@:2}"
}

write() {
    change "$1" "${options[@]}" "${@:2}"
}

# Sets `archive` to the name that commands take. It holds the second version.
make_archive() {
    archive=whole.pps
    case $kind in
    file) write create whole.pps -C v2 t ;;
    pipe) write create - -C v2 t | cat >whole.pps ;;
    volumes)
        write create --volume-size=7K set.pps -C v2 t
        archive=set.pps.001
        ;;
    *)
        [[ $kind != *folder ]] || archive=folder.pps/
        write snapshot "$archive" -C v1 t
        write snapshot "$archive" -C v2 t
        [[ $kind != pruned ]] || change prune --keep-last=1 "$archive"
        [[ $kind != pruned-folder ]] || change prune --keep-last=1 --grace=0 "$archive"
        ;;
    esac
}

# Leaves the archive as one file, in whole.pps.
join_archive() {
    case $kind in
    volumes) cat set.pps.* >whole.pps ;;
    *folder) change merge whole.pps "$archive" ;;
    esac
}

# holds VERSION ARGUMENT...
holds() {
    rm -rf out
    pps extract "${reading[@]}" -C out "${@:2}"
    diff -r "$1" out
    [[ out/t/log -ef out/t/deep/link ]] || fail "the hard link is lost"
}

check_range() {
    local file offset
    pick log deep/rows.gz deep/shot.png photo.jpg attachment table.csv && file=t/$picked
    pick 0 1 1500 4000 20470 && offset=$picked
    pick 1 700 30000
    pps cat "${reading[@]}" --offset="$offset" --length="$picked" "$archive" "$file" |
        cmp - <(tail -c +$((offset + 1)) "v2/$file" | head -c "$picked")
}

check_damage() {
    cp whole.pps bad.pps
    pick 2 3 5
    printf 'spoilt' | dd of=bad.pps bs=1 seek=$(($(stat -c %s whole.pps) / picked)) conv=notrunc status=none
    expect 2 pps verify "${reading[@]}" bad.pps
    if "$protected"; then
        pps repair bad.pps mended.pps
        cmp whole.pps mended.pps
    fi
}

check_delete() {
    cp -a v2 less
    rm less/t/{mail,photo.jpg}
    [[ $kind != volumes ]] || archive=whole.pps
    change delete "$archive" t/mail t/photo.jpg
    holds less "$archive"
}

test_any_combination_of_stages_gives_the_tree_back() {
    needs gzip xz
    make_versions
    local seed state picked kind protected repacking archive
    local -a options reading
    for seed in ${PPS_STAGE_SEEDS:-$(seq "$([[ ${PPS_QUICK_TESTS-} ]] && echo 5 || echo 20)")}; do
        state=$((seed * 7919))
        rm -rf ./*.pps* less
        choose
        make_archive
        pps info "${reading[@]}" "$archive" >>facts
        [[ ! $repacking ]] || change repack "$repacking" "$archive"
        join_archive
        [[ $kind != @(snapshots|folder) ]] || holds v1 --snapshot=1 "$archive"
        holds v2 "$archive"
        piped whole.pps holds v2 -
        pps verify "${reading[@]}" "$archive"
        check_range
        check_damage
        check_delete
    done
    [[ ${PPS_STAGE_SEEDS-}${PPS_QUICK_TESTS-} ]] ||
        same "$(grep -owE 'jpeg|numbers|png|samples' facts | sort -u | xargs)" \
            'jpeg numbers png samples'
}

run_tests
