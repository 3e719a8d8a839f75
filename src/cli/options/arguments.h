/* A command line, checked and with its values read. */
#ifndef PPS_CLI_OPTIONS_ARGUMENTS_H
#define PPS_CLI_OPTIONS_ARGUMENTS_H

#include "cli/options/syntax.h"
#include "cli/options/tokens.h"
#include "disk/common/transform.h"
#include "pps.h"
#include "util/array.h"

enum operand_kind {
    OPERAND_NAME,
    OPERAND_FOLDER,    /* -C */
    OPERAND_EXCLUSION, /* --exclude, --exclude-from and the like */
    OPERAND_TAG,       /* --exclude-tag, --exclude-caches and their variants */
    OPERAND_NO_RECURSION
};

struct operand {
    enum operand_kind kind;
    const char *text;
    enum option option; /* of a tag: which variant. Those for caches have no text. */
    bool wildcards;     /* of a name or an exclusion: whether it is a glob */
    bool from_line;     /* from a list, where trailing blanks may be accidental */
};

struct arguments {
    enum command command;
    unsigned given[OPTION_NONE];    /* how often each was; 0 where its opposite came later */
    const char *value[OPTION_NONE]; /* the last value of each, or null */
    uint64_t number[OPTION_NONE];   /* that value, where it is a number */
    pps_options *options;
    bool is_unmodelled;          /* level 0 without --method, which means zstd */
    struct transform *transform; /* null without --transform */
    uint32_t warnings;           /* bit n: enum warning n is shown */
    struct tokens tokens;

    const char *pattern; /* grep's first operand, where there is no -e */
    const char *named[MAX_OPERANDS_NAMED];
    /* The other operands, and the options whose place among them matters, with lists read in. */
    ARRAY(struct operand) operands;
    size_t name_count;

    ARRAY(char *) lists; /* the texts that those point into */
};

/* Each use of an option in turn, and then null. `*cursor` starts as 0. */
const struct token *arguments_next(const struct arguments *arguments, enum option option,
                                   size_t *cursor);

/* The bytes in the files that the operands name, or 0 where that is not known. */
uint64_t operands_size(const struct arguments *arguments);

/* Applies one -C to `*folder`, which comes from malloc and starts as null. */
void follow_folder(char **folder, const char *step);

/* The length without trailing spaces and tabs. */
size_t unpadded_length(const char *text);

/* Whether names were given, if only as an empty list. */
static inline bool arguments_have_names(const struct arguments *arguments)
{
    return arguments->name_count > 0 || arguments->given[OPTION_FILES_FROM];
}

static inline uint64_t arguments_max_output(const struct arguments *arguments)
{
    return arguments->given[OPTION_MAX_OUTPUT] ? arguments->number[OPTION_MAX_OUTPUT] : UINT64_MAX;
}

#endif
