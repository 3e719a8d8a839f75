#!/bin/bash
# The direction of includes, and the place of the calls that only Linux has.
# shellcheck source=tests/support/tap.sh
. "$PPS_SOURCE/tests/support/tap.sh"

readonly HERE=$PPS_SOURCE/tests/source
readonly -a LINUX_ONLY=(
    '\b(O_TMPFILE|O_PATH|O_NOATIME|AT_EMPTY_PATH|SEEK_HOLE|SEEK_DATA|FICLONE\w*|\w*FIEMAP\w*)\b'
    '\b(renameat2|statx|f?statfs|name_to_handle_at|[fl]?(get|set|list|remove)xattr)\('
    '\b(fallocate|copy_file_range|sync_file_range|syncfs|sendfile|memfd_create|getrandom)\('
    '\b(madvise|mremap|mallopt|prctl|sched_[gs]etaffinity|syscall)\('
    '"/(proc|sys)/|<linux/|<sys/(sysmacros|vfs|xattr)\.h>'
)

# forbidden_includes FOLDER
forbidden_includes() (
    cd "$1" || exit
    find . -name '*.[ch]' -printf '%P\n' | sort |
        xargs awk -f "$HERE/layers.awk" "$HERE/layers.txt"
)

# verdict_on FILE HEADER: what is said where that file includes that header.
verdict_on() {
    rm -rf tree
    mkdir -p "tree/${1%/*}"
    echo "#include \"$2\"" >"tree/$1"
    forbidden_includes tree
}

# module_order FOLDER: fails, and names the modules, where some include each other in a circle. A
# module is a .c file with its header. What frozen files include is settled, and does not count.
module_order() (
    cd "$1" || exit
    local frozen
    frozen=$(awk '$1 == "frozen" && $2 !~ /\*/ { print "^" $2 }' "$HERE/layers.txt" |
        sed 's,:$,[/:],')
    grep -r --include='*.[ch]' '^#include "' -- * | grep -v "$frozen" |
        sed -E 's/\.[ch]:#include "(.*)\.h".*/ \1/' | tsort
)

test_no_modules_include_each_other_in_a_circle() {
    module_order "$PPS_SOURCE/src" >order
    grep -qx util/array order
}

test_a_circle_of_includes_is_noticed() {
    mkdir -p tree/util
    echo '#include "util/b.h"' >tree/util/a.c
    echo '#include "util/c.h"' >tree/util/b.h
    expect 0 module_order tree
    echo '#include "util/a.h"' >tree/util/c.c
    expect 1 module_order tree
    said util/b
}

test_every_include_follows_the_table() {
    same "$(forbidden_includes "$PPS_SOURCE/src")" ''
}

test_includes_against_the_table_are_noticed() {
    local layer header
    while read -r layer header; do
        same "$(verdict_on "$layer/a.c" "$header")" "$layer/a.c: $layer may not include $header"
    done <<'END'
methods/cm1 codec/plan/classify.h
methods/bwt methods/ppm/block.h
archive/records archive/blocks/block_store.h
cli/options cli/commands/commands.h
disk/scan archive/base/entry.h
util ../archive/base/entry.h
END
    same "$(verdict_on new/a.c util/buffer.h)" 'new/a.c: no row leads to it'
}

test_calls_that_only_linux_has_are_in_one_folder() {
    cd "$PPS_SOURCE/src" || exit
    local IFS='|'
    grep -rqE "${LINUX_ONLY[*]}" sys
    same "$(grep -rnE --include='*.[ch]' --exclude-dir=sys "${LINUX_ONLY[*]}" .)" ''
}

run_tests
