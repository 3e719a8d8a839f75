#include "cli/options/unsupported.h"

#include "cli/output/message.h"

#include <string.h>

static const char own_compression[] = "pps has its own compression. 'pps import' reads a "
                                      "compressed tar file, and 'pps export' writes one";
static const char own_format[] =
    "pps has one format; 'pps export --format=NAME' converts an archive to tar's";
static const char no_increments[] =
    "use 'pps snapshot', which stores only what has changed and records deletions";
static const char no_volumes[] =
    "--volume-size=SIZE cuts an archive into numbered files; to read them, name the first";
static const char no_records[] =
    "leave it out: an archive has no fixed records; for a tape, pipe it through dd(1)";
static const char no_remote[] = "for another machine, pipe the archive through ssh(1), with -f -";
static const char no_labels[] =
    "an archive has no label, though 'pps snapshot --label=TEXT' gives a snapshot one";
static const char no_ignore_files[] = "name such a file with --exclude-from, or give -T the output "
                                      "of 'git ls-files -co --exclude-standard'";
static const char no_commands[] = "pipe the output of 'pps cat' or of -O into the command";
static const char no_backups[] =
    "extract into an empty folder with -C, or keep what exists with --skip-old-files";
static const char no_checkpoints[] =
    "leave it out: a terminal shows progress; elsewhere use -v or --totals=SIGUSR1";
static const char no_quoting[] =
    "names are always listed with C escapes; 'pps list --json' gives them exactly";
static const char no_maps[] = "use --owner and --group, which hold for every file";
static const char no_masks[] = "use --xattrs, which takes every attribute, or leave them all out";
static const char join_archives[] = "use 'pps merge A.pps A.pps B.pps' to add B's members to A";
static const char finds_holes[] = "leave it out: pps finds and stores holes in its own way";
static const char finds_seeking[] = "leave it out: pps finds out whether it can seek";
static const char any_order[] = "leave it out: members may be named in any order";
static const char no_questions[] =
    "look first with 'pps list', then name the members that you want";
static const char choose_by_list[] =
    "choose the names with find(1), or 'pps list' and grep(1), and give them to -T";
static const char no_secret_arguments[] = "other users can see arguments; use --encrypt, which "
                                          "asks for a passphrase, or --passphrase-file";
static const char by_default[] = "leave it out: pps does so by default";

/* Each table ends in a row without a name. */
static const struct unsupported_option of_tar[] = {
    {"catenate", 'A', join_archives},
    {"concatenate", 0, join_archives},
    {"test-label", 0, no_labels},
    {"label", 'V', no_labels},
    {"listed-incremental", 'g', no_increments},
    {"incremental", 'G', no_increments},
    {"check-device", 0, no_increments},
    {"no-check-device", 0, no_increments},
    {"show-snapshot-field-ranges", 0, no_increments},
    {"level", 0, "for the compression level use -0 to -9; for what has changed, 'pps snapshot'"},
    {"hole-detection", 0, finds_holes},
    {"sparse-version", 0, finds_holes},
    {"seek", 'n', finds_seeking},
    {"no-seek", 0, finds_seeking},
    {"occurrence", 0,
     "extract gives the last member of a name, and delete removes them all; 'pps list -v' shows "
     "them"},
    {"add-file", 0, "put the name after '--', or write ./ before it"},
    {"exclude-ignore", 0, no_ignore_files},
    {"exclude-ignore-recursive", 0, no_ignore_files},
    {"exclude-vcs-ignores", 0, no_ignore_files},
    {"no-null", 0, "leave it out, and put the lists of lines before --null"},
    {"no-verbatim-files-from", 0, "leave it out, and put such lists before --verbatim-files-from"},
    {"unquote", 0, "leave it out: escapes are undone in the lists of -T, and nowhere else"},
    {"no-unquote", 0, "leave it out, and use --verbatim-files-from for the lists of -T"},
    {"recursion", 0, "leave it out, and name the folders to be taken whole before --no-recursion"},
    {"anchored", 0,
     "members' patterns are anchored already; to exclude at the top alone, pack '.' and start the "
     "pattern with ./"},
    {"no-anchored", 0,
     "exclusions match in any folder already; for members give both NAME and '*/NAME'"},
    {"ignore-case", 0, "write both cases in the pattern, as in '*.[jJ][pP][gG]'"},
    {"no-ignore-case", 0, by_default},
    {"wildcards-match-slash", 0, by_default},
    {"no-wildcards-match-slash", 0, choose_by_list},
    {"starting-file", 'K', choose_by_list},
    {"keep-newer-files", 0,
     "use --skip-old-files to keep all that exists, or extract elsewhere and copy with 'cp -au'"},
    {"recursive-unlink", 0,
     "extract into an empty folder with -C, and then put that in the old one's place"},
    {"unlink-first", 'U', "leave it out: pps replaces files and does not write into them"},
    {"to-command", 0, no_commands},
    {"ignore-command-error", 0, no_commands},
    {"no-ignore-command-error", 0, no_commands},
    {"atime-preserve", 0, "leave it out; to keep access times, read through a mount with noatime"},
    {"delay-directory-restore", 0, by_default},
    {"no-delay-directory-restore", 0,
     "leave it out: folders always get their modes and times last"},
    {"owner-map", 0, no_maps},
    {"group-map", 0, no_maps},
    {"preserve-order", 's', any_order},
    {"same-order", 0, any_order},
    {"selinux", 0, "use --xattrs: a context is an extended attribute"},
    {"no-selinux", 0, "leave it out: contexts are kept only with --xattrs"},
    {"xattrs-exclude", 0, no_masks},
    {"xattrs-include", 0, no_masks},
    {"force-local", 0, "leave it out: an archive's name always means a local file"},
    {"rmt-command", 0, no_remote},
    {"rsh-command", 0, no_remote},
    {"multi-volume", 'M', no_volumes},
    {"tape-length", 'L', no_volumes},
    {"info-script", 'F', no_volumes},
    {"new-volume-script", 0, no_volumes},
    {"volno-file", 0, no_volumes},
    {"blocking-factor", 'b', no_records},
    {"read-full-records", 'B', no_records},
    {"record-size", 0, no_records},
    {"block-number", 'R', no_records},
    {"format", 'H', own_format},
    {"old-archive", 0, own_format},
    {"portability", 0, own_format},
    {"pax-option", 0, own_format},
    {"posix", 0, own_format},
    {"auto-compress", 'a', own_compression},
    {"no-auto-compress", 0, own_compression},
    {"use-compress-program", 'I', own_compression},
    {"bzip2", 'j', own_compression},
    {"xz", 'J', own_compression},
    {"lzip", 0, own_compression},
    {"lzma", 0, own_compression},
    {"lzop", 0, own_compression},
    {"zstd", 0, own_compression},
    {"gzip", 'z', own_compression},
    {"gunzip", 0, own_compression},
    {"ungzip", 0, own_compression},
    {"compress", 'Z', own_compression},
    {"uncompress", 0, own_compression},
    {"backup", 0, no_backups},
    {"suffix", 0, no_backups},
    {"absolute-names", 'P',
     "names are stored without a leading /, and extract puts them below the folder of -C; for a "
     "passphrase, see --encrypt"},
    {"checkpoint", 0, no_checkpoints},
    {"checkpoint-action", 0, no_checkpoints},
    {"full-time", 0, "use 'pps list --json', which gives times to the nanosecond"},
    {"utc", 0, "set TZ=UTC in the environment"},
    {"index-file", 0, "redirect the output of -v to the file"},
    {"check-links", 'l', "leave it out; 'find -links +1' shows the files that have other names"},
    {"quoting-style", 0, no_quoting},
    {"quote-chars", 0, no_quoting},
    {"no-quote-chars", 0, no_quoting},
    {"show-defaults", 0, "see 'man pps' for the defaults"},
    {"show-omitted-dirs", 0, "use 'pps list' to see every folder"},
    {"interactive", 'w', no_questions},
    {"confirmation", 0, no_questions},
    {"restrict", 0, "leave it out: pps runs no other programs"},
    {"usage", 0, "use --help"},
    {0},
};

static const struct unsupported_option of_gzip[] = {
    {"no-name", 'n', "leave it out; to store no name, give the file on standard input"},
    {"name", 'N', "leave it out, and redirect the output to the name that you want"},
    {"suffix", 'S', "redirect the output to the name that you want"},
    {"list", 'l', "use 'pps info'"},
    {"recursive", 'r', "use 'pps create' for a folder"},
    {"compress", 'z', by_default},
    {"extreme", 'e', "use --best"},
    {"rsyncable", 0, "leave it out; 'pps create --no-solid' compresses each file on its own"},
    {0},
};

/* What people try because other archivers have it. */
static const struct unsupported_option of_others[] = {
    {"include", 0, "name the members or paths that you want after the archive"},
    {"older", 0, choose_by_list},
    {"solid", 0, by_default},
    {"recursive", 0, by_default},
    {"output", 0,
     "name the archive as an operand or with -f, and the folder to extract into with -C"},
    {"jobs", 0, "use --threads"},
    {"password", 0, no_secret_arguments},
    {"passphrase", 0, no_secret_arguments},
    {0},
};

const struct unsupported_option *unsupported_tar_option(size_t index)
{
    return of_tar[index].name ? &of_tar[index] : NULL;
}

static const struct unsupported_option *find_name(const struct unsupported_option *row,
                                                  const char *name)
{
    while (row->name && strcmp(row->name, name) != 0)
        row++;
    return row->name ? row : NULL;
}

const struct unsupported_option *unsupported_by_name(const char *name, enum command command)
{
    const struct unsupported_option *row =
        find_name(command == COMMAND_COMPRESS ? of_gzip : of_tar, name);
    return row ? row : find_name(of_others, name);
}

const struct unsupported_option *unsupported_by_letter(char letter, enum command command)
{
    const struct unsupported_option *row = command == COMMAND_COMPRESS ? of_gzip : of_tar;
    while (row->name && row->letter != letter)
        row++;
    return row->name ? row : NULL;
}

void unsupported_fail(const struct unsupported_option *option)
{
    if (option->advice == own_compression && option->letter)
        fatal(NULL, "leave out '%c' (--%s): %s", option->letter, option->name, option->advice);
    if (option->advice == own_compression)
        fatal(NULL, "leave out --%s: %s", option->name, option->advice);
    if (option->letter)
        fatal(NULL, "-%c (--%s) is not supported; %s", option->letter, option->name,
              option->advice);
    fatal(NULL, "--%s is not supported; %s", option->name, option->advice);
}
