# shellcheck shell=bash
# Runs pps and GNU tar with the same arguments, on a.pps and a.tar, and compares the results.

needs_gnu_tar() {
    [[ $(tar --version) == *'GNU tar'* ]] || skip 'needs GNU tar'
}

# packs_like_tar ARGUMENT...
packs_like_tar() {
    tar -cf a.tar "$@"
    pps -cf a.pps "$@"
    same "$*: $(names a.pps)" "$*: $(tar -tf a.tar | LC_ALL=C sort | paste -sd ' ')"
}

# unpacks_like_tar ARGUMENT...
unpacks_like_tar() {
    rm -rf theirs ours
    mkdir -p {theirs,ours}/one/two
    (cd theirs && tar -xf ../a.tar "$@")
    (cd ours && pps -xf ../a.pps "$@")
    diff -r --no-dereference theirs ours
}

# lists_like_tar ARGUMENT...
lists_like_tar() {
    same "$*: $(pps -tf a.pps "$@" | LC_ALL=C sort)" "$*: $(tar -tf a.tar "$@" | LC_ALL=C sort)"
}
