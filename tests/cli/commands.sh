#!/usr/bin/env bash
# What each command does when all is well.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"

test_a_tree_comes_back_and_success_is_silent() {
    make_tree
    silent pps create a.pps tree
    silent pps verify a.pps
    silent pps verify --quick a.pps
    silent pps diff a.pps
    silent pps extract -C out a.pps
    diff -r --no-dereference tree out/tree
}

test_all_four_work_through_pipes() {
    make_tree
    pps create - tree | cat >a.pps
    same "$(piped a.pps names -)" "$(names a.pps)"
    silent piped a.pps pps verify -
    silent piped a.pps pps extract -C out -
    diff -r --no-dereference tree out/tree
}

test_verbose_names_stay_out_of_an_archive_on_standard_output() {
    make_tree
    expect 0 pps create -v - tree
    said '^tree/docs/a.txt$'
    pps verify "$OUT"
}

test_levels_and_threads() {
    seq 1 3000 >file
    pps create -1 1.pps file
    pps create --fast fast.pps file
    pps create -9 9.pps file
    pps create -1 --best best.pps file
    pps create -6 --block-size=4k --threads=1 6.pps file
    pps create --block-size=4KiB --threads=3 default.pps file
    cmp 1.pps fast.pps
    cmp 9.pps best.pps
    cmp 6.pps default.pps
    expect 1 cmp -s 1.pps 9.pps
}

test_the_long_listing() {
    seq 1 1000 >file
    chmod 4751 file
    touch -d '2001-02-03 04:05:06 UTC' file
    ln -s file link
    pps create --method=star a.pps file link
    TZ=UTC expect 0 pps list -v --numeric-owner a.pps
    printed "^-rwsr-x--x $(id -u)/[0-9]+ +3893 2001-02-03 04:05 star +file$"
    printed '^lrwxrwxrwx .* link -> file$'
}

test_the_json_listing() {
    needs jq
    printf 123456789 >file
    chmod 640 file
    touch -d '@-1.25' file
    seq 1 100 >other
    pps create --no-solid --method=store a.pps file other
    same "$(pps list --json a.pps file |
        jq -c '[.path, .type, .size, .mode, .mtime, .mtime_nsec, .crc32, .method, .packed]')" \
        '["file","file",9,416,-2,750000000,3421780262,"store",9]'
    pps create --method=store a.pps file other
    same "$(pps list --json a.pps file | jq -c '[has("packed"), .packed]')" '[true,null]'
}

test_cat_follows_the_order_given() {
    make_tree
    pps create a.pps tree
    local wanted=$'second note\nfirst note\nsecond note'
    same "$(pps cat a.pps tree/docs/old/b.txt tree/docs/a.txt '*/b.txt')" "$wanted"
    same "$(piped a.pps pps cat - tree/docs/old/b.txt ./tree/docs/a.txt '*/b.txt')" "$wanted"
    expect 2 pps cat a.pps tree/docs
    said 'tree/docs: is a folder'
    expect 2 pps cat a.pps absent
    said 'absent: not found'
    expect 2 pps cat --max-output=1k a.pps tree/numbers.txt
    said max-output
}

test_a_selected_duplicate_comes_whole_from_a_pipe() {
    mkdir in
    seq 1 5000 | tee in/a >in/b
    pps create a.pps in
    silent piped a.pps pps extract -C out - in/b
    same "$(ls out/in)" b
    cmp in/b out/in/b
}

test_info() {
    make_blocks
    expect 0 pps info blocks.pps
    printed '^Entries: +5 \(files 4, folders 1,'
    printed "^Contents: .*\($(cat blocks/* | wc -c) bytes\)"
    printed "^Packed: .*\($(wc -c <blocks.pps) bytes\)"
    printed '^Memory: '
    printed '^store +100.0%'
    needs jq
    same "$(pps info --json blocks.pps | jq -c '[.files, .methods[0].method]')" '[4,"store"]'
}

test_diff_prints_differences_and_exits_1() {
    make_tree
    pps create a.pps tree
    echo 'first nose' >tree/docs/a.txt
    expect 1 pps diff a.pps
    printed '^tree/docs/a.txt: '
    silent pps diff a.pps tree/src
}

test_compress_is_a_filter() {
    seq 1 5000 >file
    piped file pps compress >file.pps
    piped file.pps pps compress -d | cmp - file
    pps compress -dc file.pps | cmp - file
    (($(wc -c <file.pps) < $(wc -c <file) / 2))
    same "$(pps compress </dev/null | pps compress -d | wc -c)" 0
}

test_compress_expands_joined_archives() {
    seq 3000 >a
    pps compress --block-size=4k a >a.pps
    pps compress </dev/null >empty.pps
    pps compress --method=store a.pps >nested.pps
    cat a.pps empty.pps nested.pps a.pps >all.pps
    cat a a.pps a >all
    expect 0 pps compress -d all.pps
    cmp "$OUT" all
    expect 0 piped all.pps pps compress -d
    cmp "$OUT" all
    expect 2 pps compress -d --max-output=$(($(wc -c <all) - 1)) all.pps
    said max-output
    expect 2 pps compress -d < <(head -c -1 all.pps)
    said truncated
    expect 2 pps compress -d < <(cat a.pps a)
    said 'part 2: .*not a .pps archive'
    cmp "$OUT" a
}

test_tar_can_use_compress() {
    make_tree
    mkdir out
    tar -I "'$PPS' compress" -cf a.tar.pps tree
    tar -I "'$PPS' compress" -xf a.tar.pps -C out
    diff -r --no-dereference tree out/tree
}

test_every_method_listed_can_be_chosen() {
    seq 1 200 >file
    local methods
    methods=$(pps methods | awk '{ print $1 }' | paste -sd ,)
    [[ $methods == store,bounded,star,*,bw,*classic* ]]
    pps compress --method="$methods" file | pps compress -d | cmp - file
}

test_analyze_agrees_with_the_archive() {
    needs jq
    seq 1 500 >one
    seq -f 'line %g' 300 >two
    pps create --no-solid --method=ppm-c a.pps one
    pps analyze --json --method=ppm-c,star-c one two >report
    local packed
    packed=$(pps list --json a.pps | jq .packed)
    same "$(jq -c '.files[0] | [.methods[0].packed, .orders[2].packed]' report)" "[$packed,$packed]"
    jq -e '([.files[].methods[1].bpc] | add / 2) - .mean.methods[1].bpc | fabs < 1e-5' report
    jq -e '.files[0] | (.contexts | add) as $sum | $sum > 0 and $sum < .size' report
    expect 0 pps analyze --method=ppm-c,star-c one two
    printed '^mean +[0-9.]+ +[0-9.]+$'
    printed '^star-c .* #+'
}

test_the_manuals_shard_recipe() {
    needs parallel
    mkdir -p data/sub bin
    local i
    for i in 1 2 3 4 5; do
        seq "$i" 99 | tee "data/$i" >"data/sub/a $i"
    done
    ln -s "$PPS" bin/pps
    sed -n '/^mkdir shards/,/^pps merge/{s/\\(aq/'\''/g; s/\\e/\\/g; s/-N 5000/-N 4/; p}' \
        "$PPS_SOURCE/man/pps.1" >recipe
    HOME=$PWD PATH=$PWD/bin:$PATH bash -e recipe
    same "$(echo shards/*)" 'shards/1.pps shards/2.pps shards/3.pps'
    same "$(pps list data.pps | wc -l)" 12
    pps extract -C out data.pps
    diff -r data out/data
}

run_tests
