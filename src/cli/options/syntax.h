/* The program's commands and options. Parsing, help and suggestions all read these tables. */
#ifndef PPS_CLI_OPTIONS_SYNTAX_H
#define PPS_CLI_OPTIONS_SYNTAX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum command {
    COMMAND_CREATE,
    COMMAND_LIST,
    COMMAND_EXTRACT,
    COMMAND_VERIFY,
    COMMAND_CAT,
    COMMAND_GREP,
    COMMAND_MOUNT,
    COMMAND_INFO,
    COMMAND_DIFF,
    COMMAND_SUM,
    COMMAND_APPEND,
    COMMAND_UPDATE,
    COMMAND_DELETE,
    COMMAND_MERGE,
    COMMAND_REPACK,
    COMMAND_SNAPSHOT,
    COMMAND_HISTORY,
    COMMAND_PRUNE,
    COMMAND_COMPRESS,
    COMMAND_IMPORT,
    COMMAND_EXPORT,
    COMMAND_PROTECT,
    COMMAND_REPAIR,
    COMMAND_REKEY,
    COMMAND_METHODS,
    COMMAND_ANALYZE,
    COMMAND_NONE
};

/* The headings of help, in their order. */
enum option_group {
    GROUP_COMMAND,
    GROUP_COMPRESSION,
    GROUP_ENCRYPTION,
    GROUP_CHOOSING,
    GROUP_EXCLUDING,
    GROUP_RENAMING,
    GROUP_WRITING,
    GROUP_ATTRIBUTES,
    GROUP_GENERAL,
    GROUP_COUNT
};

/* In the order that help shows them. */
enum option {
    OPTION_DECOMPRESS,
    OPTION_TEST,
    OPTION_STDOUT,
    OPTION_KEEP,
    OPTION_QUICK,
    OPTION_PART,
    OPTION_OFFSET,
    OPTION_LENGTH,
    OPTION_REGEXP,
    OPTION_EXTENDED_REGEXP,
    OPTION_FIXED_STRINGS,
    OPTION_IGNORE_CASE,
    OPTION_INVERT_MATCH,
    OPTION_LINE_NUMBER,
    OPTION_FILES_WITH_MATCHES,
    OPTION_COUNT,
    OPTION_TEXT,
    OPTION_WITH_FILENAME,
    OPTION_NO_FILENAME,
    OPTION_ALL_SNAPSHOTS,
    OPTION_FOREGROUND,
    OPTION_CHARSET,
    OPTION_FORMAT,
    OPTION_JSON,
    OPTION_IGNORE_ZEROS,
    OPTION_COMPLETE,
    OPTION_CONTENTS_ONLY,
    OPTION_VERIFY,
    OPTION_REMOVE_FILES,
    OPTION_SNAPSHOT,
    OPTION_LABEL,
    OPTION_HOST,
    OPTION_STDIN_NAME,
    OPTION_FROM_COMMAND,
    OPTION_TRUST_MTIME,
    OPTION_KEEP_LAST,
    OPTION_KEEP_DAILY,
    OPTION_KEEP_WEEKLY,
    OPTION_KEEP_MONTHLY,
    OPTION_KEEP_YEARLY,
    OPTION_KEEP_WITHIN,
    OPTION_KEEP_LABEL,
    OPTION_MAX_UNUSED,
    OPTION_GROUP_BY,
    OPTION_GRACE,
    OPTION_DRY_RUN,
    OPTION_FAST,
    OPTION_BEST,
    OPTION_METHOD,
    OPTION_ORDER,
    OPTION_NO_SOLID,
    OPTION_NO_DEDUP,
    OPTION_RECOMPRESS,
    OPTION_NO_RECOMPRESS,
    OPTION_COMPAT,
    OPTION_BLOCK_SIZE,
    OPTION_VOLUME_SIZE,
    OPTION_RECOVERY,
    OPTION_SORT,
    OPTION_SPARSE,
    OPTION_ENCRYPT,
    OPTION_NO_ENCRYPT,
    OPTION_PASSPHRASE_FILE,
    OPTION_NEW_PASSPHRASE_FILE,
    OPTION_NO_PROMPT,
    OPTION_DIRECTORY,
    OPTION_FILES_FROM,
    OPTION_NULL,
    OPTION_VERBATIM,
    OPTION_WILDCARDS,
    OPTION_NO_WILDCARDS,
    OPTION_NO_RECURSION,
    OPTION_NEWER,
    OPTION_NEWER_MTIME,
    OPTION_DEREFERENCE,
    OPTION_HARD_DEREFERENCE,
    OPTION_ONE_FILE_SYSTEM,
    OPTION_IGNORE_FAILED_READ,
    OPTION_EXCLUDE,
    OPTION_EXCLUDE_FROM,
    OPTION_EXCLUDE_VCS,
    OPTION_EXCLUDE_BACKUPS,
    OPTION_EXCLUDE_CACHES,
    OPTION_EXCLUDE_CACHES_UNDER,
    OPTION_EXCLUDE_CACHES_ALL,
    OPTION_EXCLUDE_TAG,
    OPTION_EXCLUDE_TAG_UNDER,
    OPTION_EXCLUDE_TAG_ALL,
    OPTION_STRIP_COMPONENTS,
    OPTION_TRANSFORM,
    OPTION_SHOW_TRANSFORMED_NAMES,
    OPTION_ONE_TOP_LEVEL,
    OPTION_KEEP_OLD_FILES,
    OPTION_SKIP_OLD_FILES,
    OPTION_OVERWRITE,
    OPTION_OVERWRITE_DIR,
    OPTION_NO_OVERWRITE_DIR,
    OPTION_KEEP_DIRECTORY_SYMLINK,
    OPTION_TO_STDOUT,
    OPTION_MAX_OUTPUT,
    OPTION_REPRODUCIBLE,
    OPTION_MTIME,
    OPTION_CLAMP_MTIME,
    OPTION_OWNER,
    OPTION_GROUP,
    OPTION_MODE,
    OPTION_TOUCH,
    OPTION_PERMISSIONS,
    OPTION_NO_SAME_PERMISSIONS,
    OPTION_SAME_OWNER,
    OPTION_NO_SAME_OWNER,
    OPTION_NUMERIC_OWNER,
    OPTION_XATTRS,
    OPTION_NO_XATTRS,
    OPTION_ACLS,
    OPTION_NO_ACLS,
    OPTION_ALLOW_SETUID,
    OPTION_ALLOW_DEVICES,
    OPTION_FILE,
    OPTION_FORCE,
    OPTION_LOCK_TIMEOUT,
    OPTION_THREADS,
    OPTION_MEMORY,
    OPTION_VERBOSE,
    OPTION_QUIET,
    OPTION_TOTALS,
    OPTION_WARNING,
    OPTION_HELP,
    OPTION_VERSION,
    OPTION_NONE
};

/* Bit n stands for command n. */
typedef uint32_t command_set;
#define COMMAND_BIT(command) ((command_set)1 << (command))

enum {
    MAX_OPERANDS_NAMED = 2
};

struct command_syntax {
    const char *name;
    const char *operands;
    const char *summary;
    const char *examples;
    /* The leading operands, all required, as messages name them. */
    const char *named[MAX_OPERANDS_NAMED];
    const char *rest;   /* what may follow them; null: nothing */
    bool rest_required; /* at least one, or a list of them */
};

struct option_syntax {
    const char *name;
    const char *value; /* null where it takes none */
    const char *summary;
    enum option_group group;
    command_set commands;
    char letter;
    char gzip_letter;    /* its letter in compress, where gzip's and xz's letters hold */
    char grep_letter;    /* likewise in grep */
    bool value_optional; /* then it can only follow an equals sign */
    bool from_tar; /* GNU tar has it; as there, tar's forms ignore it where it does not apply */
    command_set refused; /* the exceptions to that, where ignoring it would give a wrong result */
    const char *alias;   /* another name that tar's users type */
};

/* tar's way to name a command. */
struct operation_syntax {
    const char *name;
    char letter;
    enum command command;
};

extern const struct command_syntax command_table[COMMAND_NONE];
extern const struct option_syntax option_table[OPTION_NONE];

/* These return COMMAND_NONE or OPTION_NONE where there is no such thing. Of two options that are
 * spelled alike, the one that applies to `command` is meant. */
enum command command_by_name(const char *name);
enum command operation_by_name(const char *name);
enum command operation_by_letter(char letter);
enum option option_by_name(const char *name, enum command command);
enum option option_by_letter(char letter, enum command command);

/* 0 where it has none in that command. */
char option_letter(enum option option, enum command command);

/* From index 0 until null is returned. */
const struct operation_syntax *operation_at(size_t index);

static inline bool option_applies(enum option option, enum command command)
{
    return option_table[option].commands & COMMAND_BIT(command);
}

#endif
