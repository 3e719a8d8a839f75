#include "cli/syntax.h"

#include "cli/commands.h"
#include "util/compiler.h"

#include <string.h>

enum {
    CREATE = COMMAND_BIT(COMMAND_CREATE),
    LIST = COMMAND_BIT(COMMAND_LIST),
    EXTRACT = COMMAND_BIT(COMMAND_EXTRACT),
    VERIFY = COMMAND_BIT(COMMAND_VERIFY),
    CAT = COMMAND_BIT(COMMAND_CAT),
    INFO = COMMAND_BIT(COMMAND_INFO),
    DIFF = COMMAND_BIT(COMMAND_DIFF),
    APPEND = COMMAND_BIT(COMMAND_APPEND),
    UPDATE = COMMAND_BIT(COMMAND_UPDATE),
    DELETE = COMMAND_BIT(COMMAND_DELETE),
    MERGE = COMMAND_BIT(COMMAND_MERGE),
    COMPRESS = COMMAND_BIT(COMMAND_COMPRESS),
    IMPORT = COMMAND_BIT(COMMAND_IMPORT),
    EXPORT = COMMAND_BIT(COMMAND_EXPORT),
    PROTECT = COMMAND_BIT(COMMAND_PROTECT),
    REPAIR = COMMAND_BIT(COMMAND_REPAIR),
    METHODS = COMMAND_BIT(COMMAND_METHODS),
    ANALYZE = COMMAND_BIT(COMMAND_ANALYZE),

    ALL = COMMAND_BIT(COMMAND_NONE) - 1,
    WALKING = CREATE | APPEND | UPDATE,
    ENCODING = WALKING | COMPRESS | IMPORT,
    SELECTING = LIST | EXTRACT | CAT | DIFF | DELETE | IMPORT | EXPORT,
    NAMING = WALKING | SELECTING,
    ON_DISK = WALKING | EXTRACT | DIFF,
    ON_ARCHIVE = WALKING | LIST | EXTRACT | VERIFY | CAT | INFO | DIFF | DELETE | PROTECT
};

const struct command_syntax command_table[COMMAND_NONE] = {
    [COMMAND_CREATE] = {"create", command_create, "ARCHIVE PATH...",
                        "pack files and folders into a new archive",
                        "  pps create notes.pps notes/\n"
                        "  pps create --best --exclude='*.o' src.pps -C project src\n",
                        .named = {"the archive's name"}, .rest = "the paths to pack",
                        .rest_required = true},
    [COMMAND_LIST] = {"list", command_list, "ARCHIVE [PATTERN...]", "show what an archive holds",
                      "  pps list -v notes.pps\n"
                      "  pps list --json notes.pps '*.txt'\n",
                      .named = {"the archive's name"}, .rest = "patterns"},
    [COMMAND_EXTRACT] = {"extract", command_extract, "ARCHIVE [PATTERN...]",
                         "unpack an archive, or some of its members",
                         "  pps extract notes.pps\n"
                         "  pps extract -C out --strip-components=1 notes.pps '*.txt'\n",
                         .named = {"the archive's name"}, .rest = "patterns"},
    [COMMAND_VERIFY] = {"verify", command_verify, "ARCHIVE",
                        "decode everything and check every checksum",
                        "  pps verify notes.pps\n"
                        "  pps verify --quick notes.pps\n",
                        .named = {"the archive's name"}},
    [COMMAND_CAT] = {"cat", command_cat, "ARCHIVE PATH...",
                     "write members' contents to standard output",
                     "  pps cat notes.pps notes/todo.txt\n", .named = {"the archive's name"},
                     .rest = "the members to show", .rest_required = true},
    [COMMAND_INFO] = {"info", command_info, "ARCHIVE",
                      "show totals, ratio, methods and the memory needed to extract",
                      "  pps info notes.pps\n", .named = {"the archive's name"}},
    [COMMAND_DIFF] = {"diff", command_diff, "ARCHIVE [PATTERN...]",
                      "compare an archive with the disk",
                      "  pps diff notes.pps\n"
                      "  pps diff -C out notes.pps '*.txt'\n",
                      .named = {"the archive's name"}, .rest = "patterns"},
    [COMMAND_APPEND] = {"append", command_append, "ARCHIVE PATH...",
                        "add to an archive without recoding it",
                        "  pps append notes.pps notes/today.txt\n", .named = {"the archive's name"},
                        .rest = "the paths to add", .rest_required = true},
    [COMMAND_UPDATE] = {"update", command_update, "ARCHIVE PATH...",
                        "add what is new, or newer than the archive's copy",
                        "  pps update notes.pps notes/\n", .named = {"the archive's name"},
                        .rest = "the paths to add", .rest_required = true},
    [COMMAND_DELETE] = {"delete", command_delete, "ARCHIVE PATTERN...",
                        "remove members, recoding only their blocks",
                        "  pps delete notes.pps notes/drafts '*.bak'\n",
                        .named = {"the archive's name"}, .rest = "the members to remove",
                        .rest_required = true},
    [COMMAND_MERGE] = {"merge", command_merge, "OUT IN...", "join archives without recoding them",
                       "  pps merge all.pps shard-*.pps\n", .named = {"the output's name"},
                       .rest = "the archives to join", .rest_required = true},
    [COMMAND_COMPRESS] = {"compress", command_compress, "[FILE]",
                          "compress one stream to standard output, or with -d expand it",
                          "  pg_dump shop | pps compress > shop.sql.pps\n"
                          "  pps compress -d < shop.sql.pps\n"
                          "  tar -I 'pps compress' -cf notes.tar.pps notes/\n",
                          .rest = "a file"},
    [COMMAND_IMPORT] = {"import", command_import, "OUT.pps IN [PATTERN...]",
                        "convert from tar (with any compression), zip, 7z or cpio",
                        "  pps import src.pps src.tar.gz\n"
                        "  pps import --charset=CP932 photos.pps photos.zip\n",
                        .named = {"the output's name", "the archive to convert"},
                        .rest = "patterns"},
    [COMMAND_EXPORT] = {"export", command_export, "IN.pps OUT [PATTERN...]",
                        "convert to tar, zip, 7z or cpio",
                        "  pps export notes.pps notes.zip\n"
                        "  pps export notes.pps - | tar -tf -\n",
                        .named = {"the archive to convert", "the output's name"},
                        .rest = "patterns"},
    [COMMAND_PROTECT] = {"protect", command_protect, "ARCHIVE",
                         "add or renew recovery records (5% by default)",
                         "  pps protect --recovery=10 notes.pps\n",
                         .named = {"the archive's name"}},
    [COMMAND_REPAIR] = {"repair", command_repair, "IN OUT",
                        "mend a damaged archive, or save what is left of it",
                        "  pps repair damaged.pps mended.pps\n",
                        .named = {"the damaged archive's name", "the output's name"}},
    [COMMAND_METHODS] = {"methods", command_methods, "", "list the compression methods",
                         .examples = "  pps methods\n"},
    [COMMAND_ANALYZE] = {"analyze", command_analyze, "FILE...",
                         "measure the methods on files, without writing an archive",
                         "  pps analyze book.txt\n"
                         "  pps analyze --json --method=ppm-c,star-c *.txt\n",
                         .rest = "the files to measure", .rest_required = true},
};

const struct option_syntax option_table[OPTION_NONE] = {
    [OPTION_DIRECTORY] = {"directory", "DIR", "work in DIR, for the names that follow",
                          .commands = ON_DISK, .featured = ON_DISK, .letter = 'C',
                          .from_tar = true},
    [OPTION_DECOMPRESS] = {"decompress", NULL, "expand instead", .commands = COMPRESS,
                           .featured = COMPRESS, .letter = 'd'},
    [OPTION_FAST] = {"fast", NULL, "level 1 of -1 to -9; the default is 6", .commands = ENCODING,
                     .featured = ENCODING},
    [OPTION_BEST] = {"best", NULL, "level 9: smallest and slowest", .commands = ENCODING,
                     .featured = ENCODING},
    [OPTION_METHOD] = {"method", "NAME,...", "choose among these; see 'pps methods'",
                       .commands = ENCODING | ANALYZE, .featured = ENCODING | ANALYZE},
    [OPTION_ORDER] = {"order", "N", "longest context of bounded methods, 1 to 64",
                      .commands = ENCODING | ANALYZE, .featured = ANALYZE},
    [OPTION_NO_SOLID] = {"no-solid", NULL, "compress each file on its own", .commands = ENCODING,
                         .featured = IMPORT},
    [OPTION_BLOCK_SIZE] = {"block-size", "SIZE", "cut the input into blocks of SIZE, up to 256M",
                           .commands = ENCODING, .featured = COMPRESS},
    [OPTION_RECOVERY] = {"recovery", "PERCENT", "add recovery records for 'pps repair'",
                         .commands = ENCODING | PROTECT | MERGE,
                         .featured = CREATE | IMPORT | PROTECT | MERGE},
    [OPTION_QUICK] = {"quick", NULL, "check the stored bytes without decoding them",
                      .commands = VERIFY, .featured = VERIFY},
    [OPTION_CHARSET] = {"charset", "NAME", "the encoding of legacy names, such as CP437",
                        .commands = IMPORT, .featured = IMPORT},
    [OPTION_FORMAT] = {"format", "NAME", "pax, zip, tar.gz...; or else OUT's name decides",
                       .commands = EXPORT, .featured = EXPORT},
    [OPTION_JSON] = {"json", NULL, "print JSON", .commands = LIST | INFO | ANALYZE,
                     .featured = ALL},
    [OPTION_FILES_FROM] = {"files-from", "FILE", "read names from FILE, one a line",
                           .commands = NAMING, .featured = WALKING | LIST | CAT | DELETE,
                           .letter = 'T'},
    [OPTION_NULL] = {"null", NULL, "names in lists end in a null byte", .commands = NAMING},
    [OPTION_VERBATIM] = {"verbatim-files-from", NULL, "lists hold no escapes and no -C",
                         .commands = NAMING},
    [OPTION_EXCLUDE] = {"exclude", "PATTERN", "leave out what matches", .commands = NAMING,
                        .featured = NAMING},
    [OPTION_EXCLUDE_FROM] = {"exclude-from", "FILE", "read such patterns from FILE",
                             .commands = NAMING, .letter = 'X'},
    [OPTION_EXCLUDE_VCS] = {"exclude-vcs", NULL, "leave out version control's files",
                            .commands = NAMING},
    [OPTION_WILDCARDS] = {"wildcards", NULL, "*, ? and [ are wildcards (the default)",
                          .commands = NAMING},
    [OPTION_NO_WILDCARDS] = {"no-wildcards", NULL, "patterns are plain names", .commands = NAMING},
    [OPTION_NO_RECURSION] = {"no-recursion", NULL, "a folder's name means the folder alone",
                             .commands = NAMING},
    [OPTION_DEREFERENCE] = {"dereference", NULL, "follow symbolic links", .commands = WALKING,
                            .letter = 'h', .from_tar = true},
    [OPTION_ONE_FILE_SYSTEM] = {"one-file-system", NULL, "enter no other file system",
                                .commands = WALKING, .from_tar = true},
    [OPTION_REPRODUCIBLE] = {"reproducible", NULL, "fix owners; honour SOURCE_DATE_EPOCH",
                             .commands = WALKING},
    [OPTION_STRIP_COMPONENTS] = {"strip-components", "N", "drop N leading folders from names",
                                 .commands = EXTRACT | DIFF, .featured = ALL, .from_tar = true,
                                 .alias = "strip"},
    [OPTION_KEEP_OLD_FILES] = {"keep-old-files", NULL, "replace nothing that exists",
                               .commands = EXTRACT, .featured = ALL, .letter = 'k',
                               .from_tar = true},
    [OPTION_SKIP_OLD_FILES] = {"skip-old-files", NULL, "keep what exists, without an error",
                               .commands = EXTRACT, .from_tar = true},
    [OPTION_TO_STDOUT] = {"to-stdout", NULL, "write the contents to standard output",
                          .commands = EXTRACT, .featured = ALL, .letter = 'O', .from_tar = true},
    [OPTION_PERMISSIONS] = {"preserve-permissions", NULL, "restore modes whatever the umask",
                            .commands = EXTRACT, .featured = ALL, .letter = 'p', .from_tar = true,
                            .alias = "same-permissions"},
    [OPTION_SAME_OWNER] = {"same-owner", NULL, "restore owners (the default for root)",
                           .commands = EXTRACT, .from_tar = true},
    [OPTION_NO_SAME_OWNER] = {"no-same-owner", NULL, "ignore owners", .commands = EXTRACT | DIFF,
                              .featured = DIFF, .from_tar = true},
    [OPTION_NUMERIC_OWNER] = {"numeric-owner", NULL, "owners by number, not by name",
                              .commands = ON_DISK | LIST, .featured = LIST, .from_tar = true},
    [OPTION_XATTRS] = {"xattrs", NULL, "include extended attributes", .commands = ON_DISK,
                       .featured = DIFF, .from_tar = true},
    [OPTION_ACLS] = {"acls", NULL, "include POSIX ACLs", .commands = ON_DISK, .featured = DIFF,
                     .from_tar = true},
    [OPTION_ALLOW_SETUID] = {"allow-setuid", NULL, "restore setuid and setgid bits",
                             .commands = EXTRACT},
    [OPTION_ALLOW_DEVICES] = {"allow-devices", NULL, "restore devices", .commands = EXTRACT},
    [OPTION_MAX_OUTPUT] = {"max-output", "SIZE", "stop before writing more than SIZE",
                           .commands = EXTRACT | CAT | COMPRESS, .featured = ALL},
    [OPTION_FORCE] = {"force", NULL, "overwrite any file, or write to a terminal",
                      .commands = CREATE | MERGE | COMPRESS | IMPORT | EXPORT | REPAIR,
                      .featured = MERGE | REPAIR},
    [OPTION_THREADS] = {"threads", "N", "use at most N threads; the default is all CPUs",
                        .commands = ALL & ~METHODS,
                        .featured = ENCODING | VERIFY | DELETE | EXPORT | ANALYZE},
    [OPTION_MEMORY] = {"memory", "SIZE", "use at most SIZE of memory, such as 2G",
                       .commands = ALL & ~METHODS, .featured = VERIFY | COMPRESS | DELETE},
    [OPTION_FILE] = {"file", "ARCHIVE", "name the archive as tar does", .commands = ON_ARCHIVE,
                     .letter = 'f'},
    [OPTION_VERBOSE] = {"verbose", NULL, "show more about each entry", .commands = ALL,
                        .featured = NAMING & ~CAT, .letter = 'v'},
    [OPTION_QUIET] = {"quiet", NULL, "show no progress, summary or notes", .commands = ALL,
                      .letter = 'q'},
    [OPTION_HELP] = {"help", NULL, "show help", .commands = ALL},
    [OPTION_VERSION] = {"version", NULL, "show the version", .commands = ALL, .letter = 'V'},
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

enum option option_by_name(const char *name)
{
    for (enum option option = 0; option < OPTION_NONE; option++) {
        const struct option_syntax *syntax = &option_table[option];
        if (strcmp(syntax->name, name) == 0 || (syntax->alias && strcmp(syntax->alias, name) == 0))
            return option;
    }
    return OPTION_NONE;
}

enum option option_by_letter(char letter)
{
    enum option option = 0;
    while (option < OPTION_NONE && option_table[option].letter != letter)
        option++;
    return option;
}
