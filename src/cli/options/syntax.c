#include "cli/options/syntax.h"

#include "util/compiler.h"

#include <string.h>

enum {
    CREATE = COMMAND_BIT(COMMAND_CREATE),
    LIST = COMMAND_BIT(COMMAND_LIST),
    EXTRACT = COMMAND_BIT(COMMAND_EXTRACT),
    VERIFY = COMMAND_BIT(COMMAND_VERIFY),
    CAT = COMMAND_BIT(COMMAND_CAT),
    GREP = COMMAND_BIT(COMMAND_GREP),
    MOUNT = COMMAND_BIT(COMMAND_MOUNT),
    INFO = COMMAND_BIT(COMMAND_INFO),
    DIFF = COMMAND_BIT(COMMAND_DIFF),
    SUM = COMMAND_BIT(COMMAND_SUM),
    APPEND = COMMAND_BIT(COMMAND_APPEND),
    UPDATE = COMMAND_BIT(COMMAND_UPDATE),
    DELETE = COMMAND_BIT(COMMAND_DELETE),
    MERGE = COMMAND_BIT(COMMAND_MERGE),
    SNAPSHOT = COMMAND_BIT(COMMAND_SNAPSHOT),
    HISTORY = COMMAND_BIT(COMMAND_HISTORY),
    PRUNE = COMMAND_BIT(COMMAND_PRUNE),
    REPACK = COMMAND_BIT(COMMAND_REPACK),
    COMPRESS = COMMAND_BIT(COMMAND_COMPRESS),
    IMPORT = COMMAND_BIT(COMMAND_IMPORT),
    EXPORT = COMMAND_BIT(COMMAND_EXPORT),
    PROTECT = COMMAND_BIT(COMMAND_PROTECT),
    REPAIR = COMMAND_BIT(COMMAND_REPAIR),
    REKEY = COMMAND_BIT(COMMAND_REKEY),
    METHODS = COMMAND_BIT(COMMAND_METHODS),
    ANALYZE = COMMAND_BIT(COMMAND_ANALYZE),

    ALL = COMMAND_BIT(COMMAND_NONE) - 1,
    WALKING = CREATE | APPEND | UPDATE | SNAPSHOT,
    ENCODING = WALKING | REPACK | COMPRESS | IMPORT,
    SELECTING = LIST | EXTRACT | CAT | GREP | DIFF | SUM | DELETE | IMPORT | EXPORT,
    NAMING = WALKING | SELECTING,
    READING = LIST | EXTRACT | DIFF,
    WRITING = ENCODING | DELETE | MERGE | PRUNE | EXPORT | PROTECT | REPAIR | REKEY,
    ENCRYPTING = ENCODING | DELETE | MERGE | PRUNE,
    ON_DISK = WALKING | EXTRACT | DIFF,
    ON_ARCHIVE = WALKING | LIST | EXTRACT | VERIFY | CAT | INFO | DIFF | DELETE | HISTORY | PRUNE |
                 PROTECT | REKEY | SUM | REPACK
};

const struct command_syntax command_table[COMMAND_NONE] = {
    [COMMAND_CREATE] = {"create", "ARCHIVE PATH...", "pack files and folders into a new archive",
                        "  pps create notes.pps notes/\n"
                        "  pps create --best --exclude='*.o' src.pps -C project src\n",
                        .named = {"the archive's name"}, .rest = "the paths to pack",
                        .rest_required = true},
    [COMMAND_LIST] = {"list", "ARCHIVE [PATTERN...]", "show what an archive holds",
                      "  pps list -v notes.pps\n"
                      "  pps list --json notes.pps '*.txt'\n",
                      .named = {"the archive's name"}, .rest = "patterns"},
    [COMMAND_EXTRACT] = {"extract", "ARCHIVE [PATTERN...]",
                         "unpack an archive, or some of its members",
                         "  pps extract notes.pps\n"
                         "  pps extract -C out --strip-components=1 notes.pps '*.txt'\n",
                         .named = {"the archive's name"}, .rest = "patterns"},
    [COMMAND_VERIFY] = {"verify", "ARCHIVE...", "decode everything and check every checksum",
                        "  pps verify notes.pps\n"
                        "  pps verify --quick *.pps\n",
                        .named = {"the archive's name"}, .rest = "more archives"},
    [COMMAND_CAT] = {"cat", "ARCHIVE PATH...", "write members' contents to standard output",
                     "  pps cat notes.pps notes/todo.txt\n"
                     "  pps cat --offset=1G --length=4K disks.pps disk.img\n",
                     .named = {"the archive's name"}, .rest = "the members to show",
                     .rest_required = true},
    [COMMAND_GREP] = {"grep", "PATTERN ARCHIVE [MEMBER...]", "search the members' contents",
                      "  pps grep -n TODO src.pps '*.c'\n"
                      "  pps grep -il --all-snapshots invoice home.pps\n",
                      .named = {"the archive's name"}, .rest = "members"},
    [COMMAND_MOUNT] = {"mount", "ARCHIVE DIR", "show an archive as a read-only folder",
                       "  pps mount home.pps mnt\n"
                       "  fusermount3 -u mnt\n",
                       .named = {"the archive's name", "the folder to mount it on"}},
    [COMMAND_INFO] = {"info", "ARCHIVE",
                      "show totals, ratio, methods and the memory needed to extract",
                      "  pps info notes.pps\n", .named = {"the archive's name"}},
    [COMMAND_DIFF] = {"diff", "ARCHIVE [PATTERN...]",
                      "compare an archive with the disk, or two snapshots",
                      "  pps diff notes.pps\n"
                      "  pps diff -C out notes.pps '*.txt'\n"
                      "  pps diff --complete --contents-only notes.pps\n"
                      "  pps diff --snapshot=3..5 home.pps\n",
                      .named = {"the archive's name"}, .rest = "patterns"},
    [COMMAND_SUM] = {"sum", "ARCHIVE [PATTERN...]", "print each file's SHA-256, as sha256sum does",
                     "  pps sum notes.pps | sha256sum -c\n"
                     "  pps sum --snapshot=3 home.pps notes/\n",
                     .named = {"the archive's name"}, .rest = "patterns"},
    [COMMAND_APPEND] = {"append", "ARCHIVE PATH...", "add to an archive without recoding it",
                        "  pps append notes.pps notes/today.txt\n", .named = {"the archive's name"},
                        .rest = "the paths to add", .rest_required = true},
    [COMMAND_UPDATE] = {"update", "ARCHIVE PATH...",
                        "add what is new, or newer than the archive's copy",
                        "  pps update notes.pps notes/\n", .named = {"the archive's name"},
                        .rest = "the paths to add", .rest_required = true},
    [COMMAND_DELETE] = {"delete", "ARCHIVE PATTERN...",
                        "remove members, recoding only their blocks",
                        "  pps delete notes.pps notes/drafts '*.bak'\n",
                        .named = {"the archive's name"}, .rest = "the members to remove",
                        .rest_required = true},
    [COMMAND_MERGE] = {"merge", "OUT IN...", "join archives without recoding them",
                       "  pps merge all.pps shard-*.pps\n", .named = {"the output's name"},
                       .rest = "the archives to join", .rest_required = true},
    [COMMAND_REPACK] = {"repack", "ARCHIVE", "recode with another level, method or block size",
                        "  pps repack --best home.pps\n"
                        "  pps repack --block-size=1M notes.pps\n",
                        .named = {"the archive's name"}},
    [COMMAND_SNAPSHOT] = {"snapshot", "ARCHIVE PATH...",
                          "record the paths as they are now, storing only what changed",
                          "  pps snapshot home.pps notes/ mail/\n"
                          "  pps snapshot nightly/ notes/    # the slash makes a folder archive\n"
                          "  pps snapshot --label=before-upgrade etc.pps -C / etc\n",
                          .named = {"the archive's name"}, .rest = "the paths to record",
                          .rest_required = true},
    [COMMAND_HISTORY] = {"history", "ARCHIVE [PATH...]",
                         "list the snapshots, or those in which a path changed",
                         "  pps history home.pps\n"
                         "  pps history --json home.pps notes/todo.txt\n",
                         .named = {"the archive's name"}, .rest = "paths"},
    [COMMAND_PRUNE] = {"prune", "ARCHIVE", "drop old snapshots and give their space back",
                       "  pps prune --dry-run --keep-last=10 home.pps\n"
                       "  pps prune --keep-daily=7 --keep-weekly=4 --keep-monthly=12 home.pps\n",
                       .named = {"the archive's name"}},
    [COMMAND_COMPRESS] = {"compress", "[FILE...]",
                          "compress streams to standard output, or with -d expand them",
                          "  pg_dump shop | pps compress > shop.sql.pps\n"
                          "  pps compress -d < shop.sql.pps\n"
                          "  tar -I 'pps compress' -cf notes.tar.pps notes/\n",
                          .rest = "files"},
    [COMMAND_IMPORT] = {"import", "OUT.pps IN [PATTERN...]",
                        "convert from tar (with any compression), zip, 7z or cpio",
                        "  pps import src.pps src.tar.gz\n"
                        "  pps import --charset=CP932 photos.pps photos.zip\n",
                        .named = {"the output's name", "the archive to convert"},
                        .rest = "patterns"},
    [COMMAND_EXPORT] = {"export", "IN.pps OUT [PATTERN...]", "convert to tar, zip, 7z or cpio",
                        "  pps export notes.pps notes.zip\n"
                        "  pps export notes.pps - | tar -tf -\n",
                        .named = {"the archive to convert", "the output's name"},
                        .rest = "patterns"},
    [COMMAND_PROTECT] = {"protect", "ARCHIVE", "add or renew recovery records (5% by default)",
                         "  pps protect --recovery=10 notes.pps\n",
                         .named = {"the archive's name"}},
    [COMMAND_REPAIR] = {"repair", "IN OUT", "mend a damaged archive, or save what is left of it",
                        "  pps repair damaged.pps mended.pps\n",
                        .named = {"the damaged archive's name", "the output's name"}},
    [COMMAND_REKEY] = {"rekey", "ARCHIVE", "change an encrypted archive's passphrase",
                       "  pps rekey home.pps\n"
                       "  pps rekey --passphrase-file=old --new-passphrase-file=new home.pps\n",
                       .named = {"the archive's name"}},
    [COMMAND_METHODS] = {"methods", "", "list the compression methods",
                         .examples = "  pps methods\n"},
    [COMMAND_ANALYZE] = {"analyze", "FILE...",
                         "measure the methods on files, without writing an archive",
                         "  pps analyze book.txt\n"
                         "  pps analyze --json --method=ppm-c,star-c *.txt\n",
                         .rest = "the files to measure", .rest_required = true},
};

const struct option_syntax option_table[OPTION_NONE] = {
    [OPTION_DECOMPRESS] = {"decompress", NULL, "expand instead", GROUP_COMMAND,
                           .commands = COMPRESS, .letter = 'd'},
    [OPTION_TEST] = {"test", NULL, "check compressed files, and write nothing", GROUP_COMMAND,
                     .commands = COMPRESS, .gzip_letter = 't'},
    [OPTION_STDOUT] = {"stdout", NULL, "write to standard output (always so)", GROUP_COMMAND,
                       .commands = COMPRESS, .gzip_letter = 'c', .alias = "to-stdout"},
    [OPTION_KEEP] = {"keep", NULL, "keep the input files (always so)", GROUP_COMMAND,
                     .commands = COMPRESS, .gzip_letter = 'k'},
    [OPTION_QUICK] = {"quick", NULL, "check the stored bytes without decoding them", GROUP_COMMAND,
                      .commands = VERIFY},
    [OPTION_PART] = {"part", "K/N", "read only the Kth of N parts", GROUP_COMMAND,
                     .commands = VERIFY},
    [OPTION_OFFSET] = {"offset", "N", "start at byte N of each member", GROUP_COMMAND,
                       .commands = CAT},
    [OPTION_LENGTH] = {"length", "N", "write at most N bytes of each member", GROUP_COMMAND,
                       .commands = CAT},
    [OPTION_REGEXP] = {"regexp", "PATTERN", "search for PATTERN; may be given many times",
                       GROUP_COMMAND, .commands = GREP, .grep_letter = 'e'},
    [OPTION_EXTENDED_REGEXP] = {"extended-regexp", NULL,
                                "patterns are extended regular expressions", GROUP_COMMAND,
                                .commands = GREP, .grep_letter = 'E'},
    [OPTION_FIXED_STRINGS] = {"fixed-strings", NULL, "patterns are plain strings", GROUP_COMMAND,
                              .commands = GREP, .grep_letter = 'F'},
    [OPTION_IGNORE_CASE] = {"ignore-case", NULL, "ignore the case of letters", GROUP_COMMAND,
                            .commands = GREP, .grep_letter = 'i'},
    [OPTION_INVERT_MATCH] = {"invert-match", NULL, "select the lines that do not match",
                             GROUP_COMMAND, .commands = GREP, .grep_letter = 'v'},
    [OPTION_LINE_NUMBER] = {"line-number", NULL, "show each line's number", GROUP_COMMAND,
                            .commands = GREP, .grep_letter = 'n'},
    [OPTION_FILES_WITH_MATCHES] = {"files-with-matches", NULL,
                                   "show only the names of files with such lines", GROUP_COMMAND,
                                   .commands = GREP, .grep_letter = 'l'},
    [OPTION_COUNT] = {"count", NULL, "show only how many each file has", GROUP_COMMAND,
                      .commands = GREP, .grep_letter = 'c'},
    [OPTION_TEXT] = {"text", NULL, "take binary files as text", GROUP_COMMAND, .commands = GREP,
                     .grep_letter = 'a'},
    [OPTION_WITH_FILENAME] = {"with-filename", NULL, "show the file's name on each line",
                              GROUP_COMMAND, .commands = GREP, .grep_letter = 'H'},
    [OPTION_NO_FILENAME] = {"no-filename", NULL, "leave the file's name out", GROUP_COMMAND,
                            .commands = GREP, .grep_letter = 'h'},
    [OPTION_ALL_SNAPSHOTS] = {"all-snapshots", NULL, "search each version, and name its snapshots",
                              GROUP_COMMAND, .commands = GREP},
    [OPTION_FOREGROUND] = {"foreground", NULL, "do not go into the background", GROUP_COMMAND,
                           .commands = MOUNT},
    [OPTION_CHARSET] = {"charset", "NAME", "the encoding of legacy names, such as CP437",
                        GROUP_COMMAND, .commands = IMPORT},
    [OPTION_FORMAT] = {"format", "NAME", "pax, zip, tar.gz...; or else OUT's name decides",
                       GROUP_COMMAND, .commands = EXPORT},
    [OPTION_JSON] = {"json", NULL, "print JSON", GROUP_COMMAND,
                     .commands =
                         LIST | INFO | DIFF | HISTORY | ANALYZE | SNAPSHOT | PRUNE | VERIFY},
    [OPTION_IGNORE_ZEROS] = {"ignore-zeros", NULL, "read on into archives joined to the first",
                             GROUP_COMMAND, .commands = IMPORT | READING | SUM, .letter = 'i',
                             .from_tar = true, .refused = APPEND | UPDATE | DELETE},
    [OPTION_COMPLETE] = {"complete", NULL, "also report what only the disk has", GROUP_COMMAND,
                         .commands = DIFF},
    [OPTION_CONTENTS_ONLY] = {"contents-only", NULL, "ignore modes, times, owners and attributes",
                              GROUP_COMMAND, .commands = DIFF},
    [OPTION_VERIFY] = {"verify", NULL, "read back and decode what was written", GROUP_COMMAND,
                       .commands = WALKING, .letter = 'W', .from_tar = true, .refused = DELETE},
    [OPTION_REMOVE_FILES] = {"remove-files", NULL, "remove the files once the archive is on disk",
                             GROUP_COMMAND, .commands = WALKING, .from_tar = true},
    [OPTION_SNAPSHOT] = {"snapshot", "N|LABEL", "use this snapshot instead of the latest",
                         GROUP_COMMAND,
                         .commands = READING | SUM | CAT | GREP | MOUNT | INFO | EXPORT},
    [OPTION_LABEL] = {"label", "TEXT", "give the snapshot a name", GROUP_COMMAND,
                      .commands = SNAPSHOT},
    [OPTION_HOST] = {"host", "NAME", "in a folder archive, record this as the host", GROUP_COMMAND,
                     .commands = SNAPSHOT},
    [OPTION_STDIN_NAME] = {"stdin-name", "NAME", "store standard input as the file NAME",
                           GROUP_COMMAND, .commands = SNAPSHOT},
    [OPTION_FROM_COMMAND] = {"from-command", "NAME=CMD",
                             "store a command's output as the file NAME", GROUP_COMMAND,
                             .commands = SNAPSHOT},
    [OPTION_TRUST_MTIME] = {"trust-mtime", NULL, "skip files of the same inode, size and times",
                            GROUP_COMMAND, .commands = SNAPSHOT},
    [OPTION_KEEP_LAST] = {"keep-last", "N", "keep the last N snapshots", GROUP_COMMAND,
                          .commands = PRUNE},
    [OPTION_KEEP_DAILY] = {"keep-daily", "N", "keep one for each of the last N days with any",
                           GROUP_COMMAND, .commands = PRUNE},
    [OPTION_KEEP_WEEKLY] = {"keep-weekly", "N", "likewise for weeks", GROUP_COMMAND,
                            .commands = PRUNE},
    [OPTION_KEEP_MONTHLY] = {"keep-monthly", "N", "likewise for months", GROUP_COMMAND,
                             .commands = PRUNE},
    [OPTION_KEEP_YEARLY] = {"keep-yearly", "N", "likewise for years", GROUP_COMMAND,
                            .commands = PRUNE},
    [OPTION_KEEP_WITHIN] = {"keep-within", "TIME", "keep all within TIME of the newest, such as 7d",
                            GROUP_COMMAND, .commands = PRUNE},
    [OPTION_KEEP_LABEL] = {"keep-label", "TEXT", "keep all that have this label", GROUP_COMMAND,
                           .commands = PRUNE},
    [OPTION_MAX_UNUSED] = {"max-unused", "PERCENT", "leave this much unused rather than recode it",
                           GROUP_COMMAND, .commands = PRUNE},
    [OPTION_GROUP_BY] = {"group-by", "WHAT", "apply the rules per host, paths, label, or none",
                         GROUP_COMMAND, .commands = PRUNE},
    [OPTION_GRACE] = {"grace", "TIME", "in a folder archive, free space after TIME (12h)",
                      GROUP_COMMAND, .commands = PRUNE | DELETE},
    [OPTION_DRY_RUN] = {"dry-run", NULL, "show what would be done, and change nothing",
                        GROUP_COMMAND, .commands = SNAPSHOT | PRUNE},

    [OPTION_FAST] = {"fast", NULL, "level 1 of -0 (zstd) to -9; the default is 6",
                     GROUP_COMPRESSION, .commands = ENCODING},
    [OPTION_BEST] = {"best", NULL, "level 9: smallest and slowest", GROUP_COMPRESSION,
                     .commands = ENCODING},
    [OPTION_METHOD] = {"method", "NAME,...", "choose among these; see 'pps methods'",
                       GROUP_COMPRESSION, .commands = ENCODING | ANALYZE},
    [OPTION_ORDER] = {"order", "N", "longest context of bounded methods, 1 to 64",
                      GROUP_COMPRESSION, .commands = ENCODING | ANALYZE},
    [OPTION_NO_SOLID] = {"no-solid", NULL, "compress each file on its own", GROUP_COMPRESSION,
                         .commands = ENCODING},
    [OPTION_NO_DEDUP] = {"no-dedup", NULL, "do not look for long repeats to store once",
                         GROUP_COMPRESSION, .commands = ENCODING},
    [OPTION_RECOMPRESS] = {"recompress", NULL, "see inside zip, PDF, JPEG, PNG etc. (from -4 up)",
                           GROUP_COMPRESSION, .commands = ENCODING},
    [OPTION_NO_RECOMPRESS] = {"no-recompress", NULL, "take such data as it is", GROUP_COMPRESSION,
                              .commands = ENCODING},
    [OPTION_COMPAT] = {"compat", "RELEASE", "write only what pps 1.0 or 1.1 can read",
                       GROUP_COMPRESSION, .commands = ENCODING | DELETE | MERGE | PRUNE},
    [OPTION_BLOCK_SIZE] = {"block-size", "SIZE", "cut the input into blocks of SIZE, up to 256M",
                           GROUP_COMPRESSION, .commands = ENCODING},
    [OPTION_VOLUME_SIZE] = {"volume-size", "SIZE", "write NAME.001, NAME.002... of SIZE each",
                            GROUP_COMPRESSION,
                            .commands = CREATE | SNAPSHOT | REPACK | IMPORT | MERGE | REPAIR},
    [OPTION_RECOVERY] = {"recovery", "PERCENT", "add recovery records for 'pps repair'",
                         GROUP_COMPRESSION, .commands = ENCODING | PROTECT | MERGE},
    [OPTION_SORT] = {"sort", "ORDER", "store files by name, by inode, or as found: none",
                     GROUP_COMPRESSION, .commands = WALKING, .from_tar = true},
    [OPTION_SPARSE] = {"sparse", NULL, "as in tar; pps always keeps holes", GROUP_COMPRESSION,
                       .commands = WALKING, .letter = 'S', .from_tar = true},

    [OPTION_ENCRYPT] = {"encrypt", NULL, "hide names and contents under a passphrase",
                        GROUP_ENCRYPTION, .commands = ENCRYPTING},
    [OPTION_NO_ENCRYPT] = {"no-encrypt", NULL, "allow the new archive to be unencrypted",
                           GROUP_ENCRYPTION, .commands = CREATE | IMPORT | MERGE},
    [OPTION_PASSPHRASE_FILE] = {"passphrase-file", "FILE",
                                "take the passphrase from FILE's first line", GROUP_ENCRYPTION,
                                .commands = ALL & ~(METHODS | ANALYZE)},
    [OPTION_NEW_PASSPHRASE_FILE] = {"new-passphrase-file", "FILE",
                                    "take the new passphrase from FILE", GROUP_ENCRYPTION,
                                    .commands = REKEY},
    [OPTION_NO_PROMPT] = {"no-prompt", NULL, "never ask the terminal for a passphrase",
                          GROUP_ENCRYPTION, .commands = ALL & ~(METHODS | ANALYZE)},

    [OPTION_DIRECTORY] = {"directory", "DIR", "work in DIR, for the names that follow",
                          GROUP_CHOOSING, .commands = ON_DISK, .letter = 'C', .from_tar = true},
    [OPTION_FILES_FROM] = {"files-from", "FILE", "read names from FILE, one a line", GROUP_CHOOSING,
                           .commands = NAMING, .letter = 'T', .from_tar = true},
    [OPTION_NULL] = {"null", NULL, "names in lists end in a null byte", GROUP_CHOOSING,
                     .commands = NAMING, .from_tar = true},
    [OPTION_VERBATIM] = {"verbatim-files-from", NULL, "lists hold no escapes and no -C",
                         GROUP_CHOOSING, .commands = NAMING, .from_tar = true},
    [OPTION_WILDCARDS] = {"wildcards", NULL, "*, ? and [ are wildcards (the default)",
                          GROUP_CHOOSING, .commands = NAMING, .from_tar = true},
    [OPTION_NO_WILDCARDS] = {"no-wildcards", NULL, "patterns are plain names", GROUP_CHOOSING,
                             .commands = NAMING, .from_tar = true},
    [OPTION_NO_RECURSION] = {"no-recursion", NULL, "a folder's name means the folder alone",
                             GROUP_CHOOSING, .commands = NAMING, .from_tar = true},
    [OPTION_NEWER] = {"newer", "DATE", "only what changed since DATE, or since a file did",
                      GROUP_CHOOSING, .commands = WALKING | READING, .letter = 'N',
                      .alias = "after-date", .from_tar = true, .refused = DELETE},
    [OPTION_NEWER_MTIME] = {"newer-mtime", "DATE", "only what was modified since DATE",
                            GROUP_CHOOSING, .commands = WALKING | READING, .from_tar = true,
                            .refused = DELETE},
    [OPTION_DEREFERENCE] = {"dereference", NULL, "follow symbolic links on the disk",
                            GROUP_CHOOSING, .commands = ON_DISK, .letter = 'h', .from_tar = true},
    [OPTION_HARD_DEREFERENCE] = {"hard-dereference", NULL, "store hard links as separate files",
                                 GROUP_CHOOSING, .commands = WALKING, .from_tar = true},
    [OPTION_ONE_FILE_SYSTEM] = {"one-file-system", NULL, "enter no other file system",
                                GROUP_CHOOSING, .commands = WALKING | DIFF, .from_tar = true},
    [OPTION_IGNORE_FAILED_READ] = {"ignore-failed-read", NULL,
                                   "a file that cannot be read is no failure", GROUP_CHOOSING,
                                   .commands = WALKING, .from_tar = true},

    [OPTION_EXCLUDE] = {"exclude", "PATTERN", "leave out what matches", GROUP_EXCLUDING,
                        .commands = NAMING, .from_tar = true},
    [OPTION_EXCLUDE_FROM] = {"exclude-from", "FILE", "read such patterns from FILE",
                             GROUP_EXCLUDING, .commands = NAMING, .letter = 'X', .from_tar = true},
    [OPTION_EXCLUDE_VCS] = {"exclude-vcs", NULL, "leave out version control's files",
                            GROUP_EXCLUDING, .commands = NAMING, .from_tar = true},
    [OPTION_EXCLUDE_BACKUPS] = {"exclude-backups", NULL, "leave out editors' backup and lock files",
                                GROUP_EXCLUDING, .commands = NAMING, .from_tar = true},
    [OPTION_EXCLUDE_CACHES] = {"exclude-caches", NULL,
                               "of a folder with CACHEDIR.TAG, keep only the tag", GROUP_EXCLUDING,
                               .commands = WALKING | DIFF, .from_tar = true},
    [OPTION_EXCLUDE_CACHES_UNDER] = {"exclude-caches-under", NULL, "keep such a folder, but empty",
                                     GROUP_EXCLUDING, .commands = WALKING | DIFF, .from_tar = true},
    [OPTION_EXCLUDE_CACHES_ALL] = {"exclude-caches-all", NULL, "leave out such a folder altogether",
                                   GROUP_EXCLUDING, .commands = WALKING | DIFF, .from_tar = true},
    [OPTION_EXCLUDE_TAG] = {"exclude-tag", "FILE", "of a folder that holds FILE, keep only FILE",
                            GROUP_EXCLUDING, .commands = WALKING | DIFF, .from_tar = true},
    [OPTION_EXCLUDE_TAG_UNDER] = {"exclude-tag-under", "FILE", "keep such a folder, but empty",
                                  GROUP_EXCLUDING, .commands = WALKING | DIFF, .from_tar = true},
    [OPTION_EXCLUDE_TAG_ALL] = {"exclude-tag-all", "FILE", "leave out such a folder altogether",
                                GROUP_EXCLUDING, .commands = WALKING | DIFF, .from_tar = true},

    [OPTION_STRIP_COMPONENTS] = {"strip-components", "N", "drop N leading folders from names",
                                 GROUP_RENAMING, .commands = READING, .alias = "strip",
                                 .from_tar = true},
    [OPTION_TRANSFORM] = {"transform", "EXPRESSION", "change names with sed's s/OLD/NEW/",
                          GROUP_RENAMING, .commands = WALKING | READING, .alias = "xform",
                          .from_tar = true},
    [OPTION_SHOW_TRANSFORMED_NAMES] = {"show-transformed-names", NULL,
                                       "show names as they are after such changes", GROUP_RENAMING,
                                       .commands = WALKING | READING, .alias = "show-stored-names",
                                       .from_tar = true},
    [OPTION_ONE_TOP_LEVEL] = {"one-top-level", "DIR",
                              "extract into DIR, or the archive's base name", GROUP_RENAMING,
                              .commands = READING, .value_optional = true, .from_tar = true},

    [OPTION_KEEP_OLD_FILES] = {"keep-old-files", NULL, "replace nothing that exists", GROUP_WRITING,
                               .commands = EXTRACT, .letter = 'k', .from_tar = true},
    [OPTION_SKIP_OLD_FILES] = {"skip-old-files", NULL, "keep what exists, without an error",
                               GROUP_WRITING, .commands = EXTRACT, .from_tar = true},
    [OPTION_OVERWRITE] = {"overwrite", NULL, "write into existing files, not in their place",
                          GROUP_WRITING, .commands = EXTRACT, .from_tar = true},
    [OPTION_OVERWRITE_DIR] = {"overwrite-dir", NULL,
                              "set existing folders' attributes (the default)", GROUP_WRITING,
                              .commands = EXTRACT, .from_tar = true},
    [OPTION_NO_OVERWRITE_DIR] = {"no-overwrite-dir", NULL, "keep existing folders' attributes",
                                 GROUP_WRITING, .commands = EXTRACT, .from_tar = true},
    [OPTION_KEEP_DIRECTORY_SYMLINK] = {"keep-directory-symlink", NULL,
                                       "follow existing symbolic links to folders", GROUP_WRITING,
                                       .commands = EXTRACT, .from_tar = true},
    [OPTION_TO_STDOUT] = {"to-stdout", NULL, "write the contents to standard output", GROUP_WRITING,
                          .commands = EXTRACT, .letter = 'O', .from_tar = true},
    [OPTION_MAX_OUTPUT] = {"max-output", "SIZE", "stop before writing more than SIZE",
                           GROUP_WRITING, .commands = EXTRACT | CAT | COMPRESS},

    [OPTION_REPRODUCIBLE] = {"reproducible", NULL, "fix owners; honour SOURCE_DATE_EPOCH",
                             GROUP_ATTRIBUTES, .commands = WALKING},
    [OPTION_MTIME] = {"mtime", "DATE", "store DATE, or a file's time, as every time",
                      GROUP_ATTRIBUTES, .commands = WALKING, .from_tar = true},
    [OPTION_CLAMP_MTIME] = {"clamp-mtime", NULL, "apply --mtime only to later times",
                            GROUP_ATTRIBUTES, .commands = WALKING, .from_tar = true},
    [OPTION_OWNER] = {"owner", "NAME[:ID]", "store this owner for every file", GROUP_ATTRIBUTES,
                      .commands = WALKING, .from_tar = true},
    [OPTION_GROUP] = {"group", "NAME[:ID]", "store this group for every file", GROUP_ATTRIBUTES,
                      .commands = WALKING, .from_tar = true},
    [OPTION_MODE] = {"mode", "CHANGES", "change the stored modes, as chmod would", GROUP_ATTRIBUTES,
                     .commands = WALKING, .from_tar = true},
    [OPTION_TOUCH] = {"touch", NULL, "do not restore modification times", GROUP_ATTRIBUTES,
                      .commands = EXTRACT, .letter = 'm', .from_tar = true},
    [OPTION_PERMISSIONS] = {"preserve-permissions", NULL, "restore modes whatever the umask",
                            GROUP_ATTRIBUTES, .commands = EXTRACT, .letter = 'p',
                            .alias = "same-permissions", .from_tar = true},
    [OPTION_NO_SAME_PERMISSIONS] = {"no-same-permissions", NULL,
                                    "apply the umask (the default, except for root)",
                                    GROUP_ATTRIBUTES, .commands = EXTRACT, .from_tar = true},
    [OPTION_SAME_OWNER] = {"same-owner", NULL, "restore owners (the default for root)",
                           GROUP_ATTRIBUTES, .commands = EXTRACT, .from_tar = true},
    [OPTION_NO_SAME_OWNER] = {"no-same-owner", NULL, "ignore owners", GROUP_ATTRIBUTES,
                              .commands = EXTRACT | DIFF, .letter = 'o', .from_tar = true},
    [OPTION_NUMERIC_OWNER] = {"numeric-owner", NULL, "owners by number, not by name",
                              GROUP_ATTRIBUTES, .commands = ON_DISK | LIST | MOUNT,
                              .from_tar = true},
    [OPTION_XATTRS] = {"xattrs", NULL, "include extended attributes (folder archives do)",
                       GROUP_ATTRIBUTES, .commands = ON_DISK, .from_tar = true},
    [OPTION_NO_XATTRS] = {"no-xattrs", NULL, "leave out extended attributes", GROUP_ATTRIBUTES,
                          .commands = ON_DISK, .from_tar = true},
    [OPTION_ACLS] = {"acls", NULL, "include POSIX ACLs (folder archives do)", GROUP_ATTRIBUTES,
                     .commands = ON_DISK, .from_tar = true},
    [OPTION_NO_ACLS] = {"no-acls", NULL, "leave out POSIX ACLs", GROUP_ATTRIBUTES,
                        .commands = ON_DISK, .from_tar = true},
    [OPTION_ALLOW_SETUID] = {"allow-setuid", NULL, "restore setuid and setgid bits",
                             GROUP_ATTRIBUTES, .commands = EXTRACT},
    [OPTION_ALLOW_DEVICES] = {"allow-devices", NULL, "restore devices", GROUP_ATTRIBUTES,
                              .commands = EXTRACT},

    [OPTION_FILE] = {"file", "ARCHIVE", "name the archive as tar does", GROUP_GENERAL,
                     .commands = ON_ARCHIVE, .letter = 'f', .from_tar = true},
    [OPTION_FORCE] = {"force", NULL, "override a refusal that guards your files", GROUP_GENERAL,
                      .commands = WRITING, .gzip_letter = 'f'},
    [OPTION_LOCK_TIMEOUT] = {"lock-timeout", "TIME", "wait no longer for another command's lock",
                             GROUP_GENERAL, .commands = WRITING & ~COMPRESS},
    [OPTION_THREADS] = {"threads", "N", "use at most N threads; the default is all CPUs",
                        GROUP_GENERAL, .commands = ALL & ~METHODS, .gzip_letter = 'T'},
    [OPTION_MEMORY] = {"memory", "SIZE", "use at most SIZE of memory, such as 2G", GROUP_GENERAL,
                       .commands = ALL & ~METHODS},
    [OPTION_VERBOSE] = {"verbose", NULL, "show more about each entry", GROUP_GENERAL,
                        .commands = ALL & ~GREP, .letter = 'v', .from_tar = true},
    [OPTION_QUIET] = {"quiet", NULL, "show no progress, summary or notes", GROUP_GENERAL,
                      .commands = ALL, .letter = 'q'},
    [OPTION_TOTALS] = {"totals", "SIGNAL", "print the archive's size at the end, or on SIGNAL",
                       GROUP_GENERAL, .commands = WALKING | READING | DELETE,
                       .value_optional = true, .from_tar = true},
    [OPTION_WARNING] = {"warning", "KEYWORD", "show a kind of message, or with no-KEYWORD hide it",
                        GROUP_GENERAL, .commands = NAMING, .from_tar = true},
    [OPTION_HELP] = {"help", NULL, "show this help", GROUP_GENERAL, .commands = ALL,
                     .from_tar = true},
    [OPTION_VERSION] = {"version", NULL, "show the version", GROUP_GENERAL, .commands = ALL,
                        .letter = 'V', .from_tar = true},
};

static const struct operation_syntax operations[] = {
    {"create", 'c', COMMAND_CREATE},   {"list", 't', COMMAND_LIST},
    {"extract", 'x', COMMAND_EXTRACT}, {"get", 'x', COMMAND_EXTRACT},
    {"diff", 'd', COMMAND_DIFF},       {"compare", 'd', COMMAND_DIFF},
    {"append", 'r', COMMAND_APPEND},   {"update", 'u', COMMAND_UPDATE},
    {"delete", 0, COMMAND_DELETE},
};

const struct operation_syntax *operation_at(size_t index)
{
    return index < COUNT_OF(operations) ? &operations[index] : NULL;
}

enum command command_by_name(const char *name)
{
    enum command command = 0;
    while (command < COMMAND_NONE && strcmp(command_table[command].name, name) != 0)
        command++;
    return command;
}

enum command operation_by_name(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(operations); i++)
        if (strcmp(operations[i].name, name) == 0)
            return operations[i].command;
    return COMMAND_NONE;
}

enum command operation_by_letter(char letter)
{
    for (size_t i = 0; i < COUNT_OF(operations); i++)
        if (operations[i].letter == letter)
            return operations[i].command;
    return COMMAND_NONE;
}

enum option option_by_name(const char *name, enum command command)
{
    enum option found = OPTION_NONE;
    for (enum option option = 0; option < OPTION_NONE; option++) {
        const struct option_syntax *syntax = &option_table[option];
        bool named =
            strcmp(syntax->name, name) == 0 || (syntax->alias && strcmp(syntax->alias, name) == 0);
        if (named && (found == OPTION_NONE || option_applies(option, command)))
            found = option;
    }
    return found;
}

char option_letter(enum option option, enum command command)
{
    const struct option_syntax *syntax = &option_table[option];
    if (command == COMMAND_COMPRESS && syntax->gzip_letter)
        return syntax->gzip_letter;
    if (command == COMMAND_GREP && syntax->grep_letter)
        return syntax->grep_letter;
    return syntax->letter;
}

enum option option_by_letter(char letter, enum command command)
{
    enum option found = OPTION_NONE;
    for (enum option option = 0; option < OPTION_NONE; option++)
        if (option_letter(option, command) == letter &&
            (found == OPTION_NONE || option_applies(option, command)))
            found = option;
    return found;
}
