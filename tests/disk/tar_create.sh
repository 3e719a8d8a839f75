#!/bin/bash
# The options that choose, order and describe entries, each against GNU tar.
# shellcheck source=tests/support/walks.sh
. "$PPS_SOURCE/tests/support/walks.sh"

export TZ=CET-1CEST,M3.5.0,M10.5.0/3

make_tree() {
    needs_gnu_tar
    mkdir -p t/{cache/sub,false,shared,empty}
    local name
    for name in z.txt a.c m.txt b.c cache/x cache/sub/y false/CACHEDIR.TAG; do
        echo "$name" >"t/$name"
    done
    echo 'Signature: 8a477f597d28d172789f06886806bc55 and more' >t/cache/CACHEDIR.TAG
    ln t/a.c t/hard
    ln -s a.c t/link
    chmod 4750 t/b.c
    chmod 2775 t/shared
    find t -exec touch -hd '2020-06-01 12:00' {} +
    touch -d '2001-01-01' t/a.c t/empty
}

# listing TAR_FILE: each member twice, with its owner's name and number.
listing() {
    {
        tar --full-time -tvf "$1"
        tar --numeric-owner -tvf "$1"
    } | tr -s ' ' | sort
}

# like_tar ARGUMENT...: the same members in the same order, with the same metadata.
like_tar() {
    tar --sort=name -cf theirs.tar "$@"
    expect 0 pps --sort=name --method=store -cf a.pps "$@"
    same "$*: $(pps list a.pps)" "$*: $(tar -tf theirs.tar)"
    pps export --force a.pps ours.tar
    same "$*: $(listing ours.tar)" "$*: $(listing theirs.tar)"
}

test_sort() {
    make_tree
    local order
    for order in none name inode; do
        pps -cf a.pps --sort="$order" t
        same "$(pps list a.pps)" "$(tar --sort="$order" -c t | tar -t)"
    done
    expect 2 pps -cf a.pps --sort=size t
    said 'none, name or inode'
    expect 2 pps -cf a.pps --sort=inode --reproducible t
    said 'depends on the file system'
}

test_tags() {
    make_tree
    local variant
    for variant in '' -under -all; do
        like_tar "--exclude-caches$variant" t
        silent
        like_tar "--exclude-tag$variant=CACHEDIR.TAG" t
        like_tar "--exclude-tag$variant=sub" t/cache
        like_tar t/false "--exclude-tag$variant=CACHEDIR.TAG" t/cache t/cache/x
        like_tar "--exclude-caches$variant" --no-recursion t t/cache
    done
    like_tar --exclude-tag=x --exclude-tag-all=sub t
    like_tar --exclude-tag-all=sub --exclude-tag=x t
    like_tar --exclude-caches --exclude='*.TAG' t
    expect 0 pps -cvf a.pps --exclude-caches t
    said 't/cache: has the tag CACHEDIR.TAG'
    expect 2 pps -cf a.pps --exclude-tag=../x t
    said 'within a folder'
}

test_newer() {
    make_tree
    like_tar --newer-mtime=2010-01-01 t
    silent
    like_tar --newer-mtime='2020-06-01 12:00' t
    like_tar --newer-mtime='2020-06-01 12:00:00.1' t
    like_tar --newer-mtime=./t/b.c t
    like_tar -N yesterday t
    like_tar --after-date=tomorrow t
    expect 2 pps -cf a.pps -N ./missing t
    said 'missing.*No such file'
    expect 2 pps -cf a.pps -N now --newer-mtime=now t
    said 'more than one date'
}

# stored_time DATE
stored_time() {
    pps -c --method=store --mtime="$1" file | pps -x -C out
    stat -c %.9Y out/file
}

test_dates() {
    needs_gnu_tar
    touch file
    local date
    for date in @0 @1700000000.25 @-1.5 2024-02-29 '2024-07-01 8:05' 2024-07-01T08:05:06Z \
        2024-07-01T08:05:06,5+05:30 '2024-07-01 08:05:06.123456789 -0800' '2024-01-01 UTC' \
        '2024-01-01 00:00Z' '2024-01-01 10:00 UTC+3' 20240701 '20240701 1230' 7/1/2024 2024/07/01 \
        'Mon, 01 Jul 2024 08:05:06 +0200 (CEST)' 'Mon Jul  1 08:05:06 CEST 2024' \
        'Mon Jan  1 08:05:06 PM EST 2024' 'Mon 01 Jul 2024 12:05:06 AM GMT' 'July 1, 2024' \
        '1 Sept 99' 01-Jul-2024 'Mon Jul  1 08:05:06 -03 2024' '1960-01-01 3pm' \
        '2024-01-31 +1 month' '2024-04-01 2 days ago' '2024-04-01 last week' \
        '2024-03-31 4:00 3 hours ago' '2024-07-01 1 year 2 months ago' '2024-07-01 yesterday'; do
        same "$date: $(stored_time "$date")" \
            "$date: $(touch -d "$date" probe && stat -c %.9Y probe)"
    done
    for date in '' soon 2023-02-29 '2024-03-31 02:30' 24:00 '13:00 pm' '1 2 3' @ @1x ago 2024-13-01 \
        '2024-01-01 2024-01-02' '99999999999999999999 days' '999999999 years ago' 1:2:; do
        expect 2 pps -cf a.pps --mtime="$date" file
        said 'is no date'
    done
}

test_dates_that_start_from_the_present() {
    needs_gnu_tar
    touch file
    local date before ours
    for date in now yesterday '2 days ago' 'last week' '-90 minutes' 'next month' '6 months ago' \
        'yesterday 00:00' 12:30 friday 'last monday' 'next sun'; do
        before=$(TZ=UTC date -d "$date" +%s)
        ours=$(TZ=UTC stored_time "$date")
        ((before <= ${ours%.*} && ${ours%.*} <= $(TZ=UTC date -d "$date" +%s))) || fail "$date: $ours"
    done
}

test_mtime() {
    make_tree
    like_tar --mtime=@0 t
    like_tar --mtime=./t/a.c t
    like_tar --mtime=2010-01-01 --clamp-mtime t
}

test_update_goes_by_a_file_s_own_time() {
    echo old >file
    pps create --mtime=@0 a.pps file
    echo new >file
    pps update --mtime=@0 a.pps file
    pps extract -C out a.pps
    same "$(cat out/file) $(stat -c %Y out/file)" "new 0"
}

test_owner_and_group() {
    make_tree
    local owner
    for owner in root daemon 1 54321 stranger stranger:77 root:9 :1; do
        like_tar --owner="$owner" --group="$owner" t/a.c t/empty
    done
    like_tar --owner=stranger:7 --group=daemon --numeric-owner t/a.c
    pps -cf plus.pps --owner=+1 --group=+2 t
    pps -cf plain.pps --owner=1 --group=2 t
    cmp plus.pps plain.pps
    for owner in daemon: a:b 4294967295 99999999999999999999; do
        expect 2 pps -cf a.pps --owner="$owner" t
        said 'no valid ID'
    done
}

test_mode() {
    make_tree
    local mode
    for mode in 644 0755 00755 1777 go-w,a+rX u=rwX,go= +w =r a=r g=u,o+t u-x+s,g-s a-x,a+X \
        -111 =640 o=g-w; do
        like_tar --mode="$mode" t/{a.c,b.c,link,shared}
    done
    for mode in '' 8 17777 u u+q 'u+r,' u+7 644,u+x g=uo; do
        expect 2 pps -cf a.pps --mode="$mode" t
        said 'is no mode'
    done
}

test_transform() {
    make_tree
    local flags
    for flags in '' S; do
        like_tar --transform="s,a\\.c,new,$flags" t
    done
    pps -cf a.pps --transform='s,a\.c,new,H' t/a.c t/hard
    [[ $(pps list -v a.pps) == *t/new*'t/hard link to t/a.c' ]]
    like_tar --transform='s,^t,project-1.0,' --exclude=t/cache t
    like_tar --transform='s,^.*/t/,,' "$PWD/t/a.c" "$PWD/t/hard"
    same "$(pps -cvf a.pps --transform=s,a,b, t/a.c)" t/a.c
    same "$(pps -cvf a.pps --transform=s,a,b, --show-transformed-names t/a.c)" t/b.c
    pps -uf a.pps --transform=s,a,b, t/a.c
    same "$(names a.pps)" t/b.c
}

test_hard_dereference_and_sparse() {
    make_tree
    truncate -s 1M t/holes
    touch -d @0 t t/holes
    like_tar --hard-dereference -S t
}

test_attributes_can_be_turned_off_again() {
    needs_attributes
    touch file
    setfattr -n user.note -v text file
    setfacl -m u:1:r file
    pps -cf plain.pps file
    pps -cf off.pps --xattrs --acls --no-xattrs --no-acls file
    pps -cf on.pps --no-xattrs --no-acls --xattrs --acls file
    cmp plain.pps off.pps
    expect 1 cmp plain.pps on.pps
}

test_ignore_failed_read() {
    make_tree
    like_tar --ignore-failed-read missing t/a.c
    said 'missing.*No such file'
    like_tar --ignore-failed-read --warning=no-failed-read missing t/a.c
    silent
    needs_user
    chmod 0 t/a.c t/cache
    expect 0 as_user -cf b.pps --sort=name --ignore-failed-read t/a.c t/cache t/m.txt
    said 't/a.c.*Permission denied'
    same "$(names b.pps)" "t/cache t/m.txt"
}

run_tests
