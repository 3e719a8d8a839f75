#!/usr/bin/env bash
# Every option of every command takes effect or is refused. The commands and options come from
# --help, so a new one fails here until the tables below say how it shows.

# shellcheck source=tests/cli/fixtures.sh
source "$PPS_SOURCE/tests/cli/fixtures.sh"
# shellcheck source=tests/support/like_tar.sh
source "$PPS_SOURCE/tests/support/like_tar.sh"

# In these tables a key is OPTION, or COMMAND:OPTION where one command differs.

declare -A OPERANDS=(
    [create]='new.pps tree' [append]='a.pps tree' [delete]='a.pps tree/*'
    [list]='a.pps' [extract]='a.pps' [diff]='a.pps' [cat]='a.pps tree/*' [info]='a.pps'
    [verify]='a.pps' [merge]='new.pps a.pps' [compress]='tree/text' [import]='new.pps a.tar'
    [export]='a.pps new.tar' [protect]='a.pps' [repair]='a.pps new.pps' [methods]=''
    [sum]='a.pps' [repack]='a.pps' [grep]='-e . a.pps'
    [analyze]='--method=ppm-b tree/text' [history]='years.pps' [prune]='--keep-last=1 years.pps'
)

# shellcheck disable=SC2034
declare -A VALUES=(
    [block-size]=1K [directory]=tree/sub [exclude]=text [exclude-from]=names
    [exclude-tag]=TAG [exclude-tag-all]=TAG [exclude-tag-under]=TAG [file]=a.pps
    [files-from]=names [format]=cpio [group]=staff:77 [max-output]=1 [memory]=1 [method]=ppm-a
    [mode]=o+w [mtime]=2005-01-01 [newer]=2100-01-01 [newer-mtime]=2005-01-01 [order]=1
    [owner]=guest:77 [recovery]=50 [sort]=name [strip-components]=1
    [transform]=s/tree/wood/ [warning]=all [threads]=1 [charset]=CP437 [volume-size]=1M
    [compat]=1.0 [snapshot]=1 [label]=text [keep-last]=2 [keep-daily]=2 [keep-weekly]=2
    [keep-monthly]=2 [keep-yearly]=2 [passphrase-file]=names [new-passphrase-file]=names
    [group-by]=label [keep-within]=10y [keep-label]=at1000000000 [max-unused]=5 [part]=1/2
    [lock-timeout]=1 [grace]=1d [host]=name [stdin-name]=name [from-command]=name=true
    [offset]=1 [length]=1 [regexp]=2
)

# The other arguments under which an option makes a difference, in place of the usual operands.
# "@" stands for those, and "%" for the option where it does not come first.
# shellcheck disable=SC2034
declare -A SETTINGS=(
    [clamp-mtime]='--mtime=2005-01-01 @'
    [decompress]='b.pps'
    [sum:no-recursion]='@ tree'
    [create:directory]='new.pps small' [append:directory]='a.pps small'
    [file]='' [create:file]='tree' [append:file]='tree'
    [cat:file]='tree/text' [delete:file]='tree/text'
    [cat:files-from]='a.pps' [delete:files-from]='a.pps' [create:files-from]='new.pps'
    [ignore-failed-read]='@ absent'
    [ignore-zeros]='joined.pps' [import:ignore-zeros]='new.pps joined.tar'
    [regexp]='-e 1 a.pps' [extended-regexp]='1+ a.pps' [ignore-case]='Z a.pps'
    [with-filename]='@ tree/text'
    [keep-last]='@ %' [prune:file]='--keep-last=1'
    [no-overwrite-dir]='-p @'
    [no-recursion]='@ tree/sub' [extract:no-recursion]='-v @ tree' [diff:no-recursion]='@ tree'
    [delete:no-recursion]='a.pps tree/sub'
    [no-same-permissions]='-p % @' [preserve-permissions]='--no-same-permissions % @'
    [no-wildcards]='--exclude=t?xt @' [wildcards]='--no-wildcards % --exclude=t?xt @'
    [null]='@ -T names' [verbatim-files-from]='@ -T escaped'
    [order]='--method=bounded @' [analyze:order]='@' [analyze:method]='@ %'
    [show-transformed-names]='-v --transform=s/tree/wood/ @'
    [list:numeric-owner]='-v @'
    [test]='b.pps'
)

# What a command does anyway, or a limit that it keeps anyway.
readonly ALWAYS=' keep stdout overwrite-dir sparse cat:no-recursion list:show-transformed-names
    info:verbose methods:verbose analyze:verbose list:memory info:memory delete:memory merge:memory
    protect:memory repair:memory analyze:memory compress:no-solid history:verbose history:memory
    prune:memory '

# These need root, a terminal, a special file system or the like, and have tests of their own.
readonly TESTED_APART=' acls no-acls xattrs no-xattrs allow-devices allow-setuid same-owner
    no-same-owner numeric-owner one-file-system force quiet threads warning charset quick
    keep-directory-symlink compat no-dedup recompress no-recompress snapshot
    verify repack:volume-size diff:exclude-tag diff:exclude-tag-under diff:exclude-tag-all
    diff:exclude-caches diff:exclude-caches-under diff:exclude-caches-all
    encrypt no-encrypt no-prompt passphrase-file lock-timeout max-unused part grace grep:text '

# look_up TABLE COMMAND OPTION DEFAULT
look_up() {
    local -n table=$1
    found=${table[$2:$3]-${table[$3]-$4}}
}

# is_among LIST COMMAND OPTION
is_among() {
    [[ $1 =~ [[:space:]]($2:)?$3[[:space:]] ]]
}

commands() {
    pps --help | awk '/^Examples/ { exit } /^  [a-z]/ { print $1; found = 1 } END { exit !found }'
}

# options_of COMMAND...
options_of() {
    local command
    for command; do pps "$command" --help; done |
        sed -En 's/^  (-., )?--([a-z-]+).*/\2/p' | grep -Evx 'help|version' | sort -u
}

make_start() (
    mkdir -p start/tree/{sub,cache,tagged,.git}
    cd start
    seq 600 >tree/text
    local name
    for name in z.c a.h sub/small backup~ .git/HEAD cache/kept tagged/{TAG,kept}; do
        echo "$name $name" >"tree/$name"
    done
    echo 'Signature: 8a477f597d28d172789f06886806bc55' >tree/cache/CACHEDIR.TAG
    ln tree/a.h tree/hard
    ln -s text tree/link
    chmod 777 tree/z.c tree/sub
    find tree -exec touch -h -d 2001-01-01 {} +
    touch -d 2011-01-01 tree/z.c
    pps create --method=store a.pps tree
    pps compress --method=store <tree/sub/small >b.pps
    local time
    for time in 1000000000 1100000000; do
        SOURCE_DATE_EPOCH=$time pps snapshot --reproducible --method=store --label="at$time" \
            years.pps tree/sub
    done
    tar -cf a.tar tree
    tar -cf b.tar -C tree/sub small
    cat a.pps b.pps >joined.pps
    cat a.tar b.tar >joined.tar
    printf 'tree/text\ntree/z.c\n' >names
    printf 'tree/t\\145xt\n' >escaped

    # Differences, for diff to find and extract to undo.
    echo more | tee -a tree/backup~ >>tree/text
    ln tree/text other-name
    chmod 700 tree/sub
    mv tree/cache elsewhere
    ln -s ../elsewhere tree/cache.link
    cp -a elsewhere tree/cache
    ln -sf ../../elsewhere/kept tree/cache/kept
    mv tree/.git moved
    ln -s ../moved tree/.git
    find . -newermt 2012-01-01 -exec touch -h -d 2003-01-01 {} +
    cd ..
    cp -a start here
)

# outcome COMMAND ARGUMENT...: all that pps prints, returns and leaves behind in "here".
outcome() (
    cd here
    local status=0
    pps "$@" 2>"$ERR" </dev/null || status=$?
    ((status <= 2)) || fail "$*: exit $status"
    echo "status $status: $(<"$ERR")"
    case $1 in
    list | cat | grep | diff | sum | info | verify | analyze | methods | compress | history) return ;;
    esac
    cksum ./*.{pps,tar}
    if [[ $1 == extract || ! -e tree/text ]]; then
        find . -mindepth 1 -newermt 2012-01-01 -printf '%p %M %n %s\n' -o \
            -printf '%p %M %n %s %T@\n' | sort
        cd ..
        rm -r here
        cp -a start here
    elif [[ $* == *new.* ]]; then
        rm -f new.*
    else
        cp -p ../start/{a,b,years}.pps .
    fi
)

# takes_effect COMMAND OPTION
takes_effect() {
    local found setting
    look_up SETTINGS "$1" "$2" @
    setting=${found/@/${OPERANDS[$1]}}
    [[ $setting == *%* ]] || setting="% $setting"
    [[ $1 != @(create|append|import|compress) ||
        $2 == @(fast|best|no-solid|sort|order|memory) ]] || setting="--method=store $setting"
    local key="$1 $setting" words
    if [[ -z ${without[$key]-} ]]; then
        read -ra words <<<"${key/\%/}"
        without[$key]=$(outcome "${words[@]}" | cksum)
    fi
    look_up VALUES "$1" "$2" ''
    read -ra words <<<"${key/\%/--$2${found:+=$found}}"
    [[ $(outcome "${words[@]}" | cksum) != "${without[$key]}" ]] || return
    # That the command line was not understood is no effect.
    [[ $(<"$ERR") != *@(usage:|does not apply|unknown |needs a value|"--$2 takes")* ]]
}

test_every_option_in_help_takes_effect() {
    needs_gnu_tar
    make_start
    local command option idle=''
    local -A without
    for command in $(commands); do
        # update shares append's code. Snapshots hold the time of day and keys are random, so
        # those commands have tests of their own, as has mount.
        [[ $command != @(update|snapshot|rekey|mount) ]] || continue
        for option in $(options_of "$command"); do
            is_among "$ALWAYS$TESTED_APART" "$command" "$option" ||
                takes_effect "$command" "$option" || idle+=" $command:$option"
        done
        [[ $command == @(methods|analyze) ]] || ! takes_effect "$command" threads ||
            fail "the outcome of $command changes by itself"
    done
    same "$idle" ''
}

# others COMMAND: the options of the other commands, with values.
others() {
    local option found
    for option in $(options_of "$1" | comm -13 - every-option); do
        look_up VALUES "$1" "$option" ''
        echo "--$option${found:+=$found}"
    done
}

test_every_other_option_is_refused() {
    local -a all
    mapfile -t all < <(commands)
    options_of "${all[@]}" >every-option
    local command option
    for command in list create; do
        others "$command" >foreign
        grep -qx -e --quick foreign
        for option in $(<foreign); do
            expect 2 pps "$command" "$option"
            [[ $(<"$ERR") == *@(does not apply to "$command"|is not supported)* ]] ||
                fail "$command $option: $(<"$ERR")"
        done
    done
}

test_tars_forms_ignore_only_what_tar_ignores() {
    needs_gnu_tar
    make_tree
    touch tree/docs/TAG
    local writing=(--exclude-tag-all=TAG --exclude-caches --mode=0 --owner=0 --group=0 --sort=inode
        --mtime=2005-01-01 --clamp-mtime --sparse --hard-dereference --one-file-system
        --ignore-failed-read --remove-files)
    local extracting=(-kmp --same-owner --no-same-owner --keep-directory-symlink)
    packs_like_tar "${extracting[@]}" -i --strip-components=1 --one-top-level=top tree
    lists_like_tar "${writing[@]}" "${extracting[@]}" -h --strip-components=1 --xattrs --acls
    unpacks_like_tar "${writing[@]}"
    expect 2 pps -rif a.pps tree
    said 'does not apply to append'
}

run_tests
