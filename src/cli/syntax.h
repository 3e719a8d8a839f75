/* The program's commands and options. Parsing, help and suggestions all read these tables. */
#ifndef PPS_CLI_SYNTAX_H
#define PPS_CLI_SYNTAX_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum command {
    COMMAND_CREATE,
    COMMAND_LIST,
    COMMAND_EXTRACT,
    COMMAND_VERIFY,
    COMMAND_CAT,
    COMMAND_INFO,
    COMMAND_DIFF,
    COMMAND_APPEND,
    COMMAND_UPDATE,
    COMMAND_DELETE,
    COMMAND_MERGE,
    COMMAND_COMPRESS,
    COMMAND_IMPORT,
    COMMAND_EXPORT,
    COMMAND_PROTECT,
    COMMAND_REPAIR,
    COMMAND_METHODS,
    COMMAND_ANALYZE,
    COMMAND_NONE
};

/* In the order that help shows them. */
enum option {
    OPTION_DIRECTORY,
    OPTION_DECOMPRESS,
    OPTION_FAST,
    OPTION_BEST,
    OPTION_METHOD,
    OPTION_ORDER,
    OPTION_NO_SOLID,
    OPTION_BLOCK_SIZE,
    OPTION_RECOVERY,
    OPTION_QUICK,
    OPTION_CHARSET,
    OPTION_FORMAT,
    OPTION_JSON,
    OPTION_FILES_FROM,
    OPTION_NULL,
    OPTION_VERBATIM,
    OPTION_EXCLUDE,
    OPTION_EXCLUDE_FROM,
    OPTION_EXCLUDE_VCS,
    OPTION_WILDCARDS,
    OPTION_NO_WILDCARDS,
    OPTION_NO_RECURSION,
    OPTION_DEREFERENCE,
    OPTION_ONE_FILE_SYSTEM,
    OPTION_REPRODUCIBLE,
    OPTION_STRIP_COMPONENTS,
    OPTION_KEEP_OLD_FILES,
    OPTION_SKIP_OLD_FILES,
    OPTION_TO_STDOUT,
    OPTION_PERMISSIONS,
    OPTION_SAME_OWNER,
    OPTION_NO_SAME_OWNER,
    OPTION_NUMERIC_OWNER,
    OPTION_XATTRS,
    OPTION_ACLS,
    OPTION_ALLOW_SETUID,
    OPTION_ALLOW_DEVICES,
    OPTION_MAX_OUTPUT,
    OPTION_FORCE,
    OPTION_THREADS,
    OPTION_MEMORY,
    OPTION_FILE,
    OPTION_VERBOSE,
    OPTION_QUIET,
    OPTION_HELP,
    OPTION_VERSION,
    OPTION_NONE
};

/* Bit n stands for command n. */
typedef uint32_t command_set;
#define COMMAND_BIT(command) ((command_set)1 << (command))

enum {
    OPERANDS_NAMED_MAX = 2
};

struct arguments;

struct command_syntax {
    const char *name;
    /* Problems go through message.h, which keeps the exit status. */
    void (*run)(const struct arguments *arguments);
    const char *operands;
    const char *summary;
    const char *examples;
    /* The leading operands, all required, as messages name them. */
    const char *named[OPERANDS_NAMED_MAX];
    const char *rest;   /* what may follow them; null: nothing */
    bool rest_required; /* at least one, or a list of them */
};

struct option_syntax {
    const char *name;
    const char *value; /* null where it takes none */
    const char *summary;
    command_set commands;
    command_set featured; /* whose help gives it a line; the others only name it */
    char letter;
    bool from_tar;     /* in tar's forms it is ignored where it does not apply, as in tar */
    const char *alias; /* another name that tar's users type */
};

/* tar's way to name a command. */
struct operation_syntax {
    const char *name;
    char letter;
    enum command command;
};

extern const struct command_syntax command_table[COMMAND_NONE];
extern const struct option_syntax option_table[OPTION_NONE];

/* These return COMMAND_NONE or OPTION_NONE where there is no such thing. */
enum command command_by_name(const char *name);
enum command operation_by_name(const char *name);
enum command operation_by_letter(char letter);
enum option option_by_name(const char *name);
enum option option_by_letter(char letter);

/* From index 0 until null is returned. */
const struct operation_syntax *operation_at(size_t index);

static inline bool option_applies(enum option option, enum command command)
{
    return option_table[option].commands & COMMAND_BIT(command);
}

#endif
