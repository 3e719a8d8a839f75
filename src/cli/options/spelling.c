#include "cli/options/spelling.h"

#include "cli/options/suggest.h"
#include "cli/options/unsupported.h"
#include "cli/output/message.h"
#include "util/compiler.h"

#include <stdio.h>
#include <string.h>

/* The long options that start with `typed`. */
struct completions {
    const char *typed;
    const char *last;
    size_t count;
    char listed[512];
};

static bool complete(struct completions *completions, const char *name)
{
    if (!name || !*completions->typed ||
        strncmp(name, completions->typed, strlen(completions->typed)) != 0)
        return false;
    size_t used = strlen(completions->listed);
    snprintf(completions->listed + used, sizeof completions->listed - used, "%s--%s",
             used ? ", " : "", name);
    completions->last = name;
    completions->count++;
    return true;
}

static void complete_option(struct completions *completions, enum option option)
{
    if (!complete(completions, option_table[option].name))
        complete(completions, option_table[option].alias);
}

static struct completions complete_as_tar(const char *typed)
{
    struct completions completions = {.typed = typed};
    for (enum option option = 0; option < OPTION_NONE; option++)
        if (option_table[option].from_tar)
            complete_option(&completions, option);
    for (size_t i = 0; operation_at(i); i++)
        complete(&completions, operation_at(i)->name);
    for (size_t i = 0; unsupported_tar_option(i); i++)
        complete(&completions, unsupported_tar_option(i)->name);
    return completions;
}

const char *spelling_expand(const char *typed)
{
    struct completions completions = complete_as_tar(typed);
    return completions.count == 1 ? completions.last : NULL;
}

static bool may_apply(enum option option, enum command command)
{
    return command == COMMAND_NONE || option_applies(option, command);
}

/* Every option that pps knows of competes, so that a typo for one that does not apply here is not
 * taken for another that merely looks alike. */
static const char *near_option(const char *typed)
{
    struct suggestion suggestion = {.typed = typed};
    for (enum option option = 0; option < OPTION_NONE; option++) {
        suggestion_offer(&suggestion, option_table[option].name);
        if (option_table[option].alias)
            suggestion_offer(&suggestion, option_table[option].alias);
    }
    for (size_t i = 0; operation_at(i); i++)
        suggestion_offer(&suggestion, operation_at(i)->name);
    for (size_t i = 0; unsupported_tar_option(i); i++)
        suggestion_offer(&suggestion, unsupported_tar_option(i)->name);
    return suggestion_best(&suggestion);
}

void spelling_fail_option(const char *typed, enum command command)
{
    if (command == COMMAND_NONE && command_by_name(typed) != COMMAND_NONE)
        fatal(NULL, "unknown option '--%s'; did you mean 'pps %s'?", typed, typed);

    struct completions completions = {.typed = typed};
    for (enum option option = 0; option < OPTION_NONE; option++)
        if (may_apply(option, command))
            complete_option(&completions, option);
    if (completions.count == 0 && command != COMMAND_COMPRESS)
        completions = complete_as_tar(typed);
    if (completions.count > 1)
        fatal(NULL, "'--%s' is ambiguous; write out one of %s", typed, completions.listed);

    const char *near = completions.last ? completions.last : near_option(typed);
    enum option option = near ? option_by_name(near, command) : OPTION_NONE;
    if (option != OPTION_NONE
            ? may_apply(option, command)
            : near && command == COMMAND_NONE && operation_by_name(near) != COMMAND_NONE)
        fatal(NULL, "unknown option '--%s'; did you mean '--%s'?", typed, near);
    if (completions.last && unsupported_by_name(near, command))
        unsupported_fail(unsupported_by_name(near, command));
    if (command == COMMAND_NONE)
        fatal(NULL, "unknown option '--%s'; see 'pps --help'", typed);
    fatal(NULL, "unknown option '--%s'; see 'pps %s --help'", typed, command_table[command].name);
}

struct foreign_word {
    const char *theirs;
    const char *ours;   /* null where pps has no such command */
    const char *advice; /* may be null where it has */
};

static const char adds_or_makes[] =
    "it makes the archive or adds to it, while 'create' would replace it";
static const char needs_no_setup[] = "none is needed: the first 'pps snapshot' makes the archive";
static const char frees_at_once[] = "none is needed: prune and delete give the space back at once";
static const char unlocks_itself[] = "none is needed: a lock ends with the command that holds it";
static const char unmounting[] = "'fusermount3 -u DIR' ends a mount";

/* The commands of restic, borg, 7-Zip, zpaq, zip and git, and what people guess. */
static const struct foreign_word foreign_words[] = {
    {"pack", "create", NULL},
    {"a", "append", adds_or_makes},
    {"add", "append", adds_or_makes},
    {"zip", "append", adds_or_makes},
    {"ls", "list", NULL},
    {"l", "list", NULL},
    {"find", "list", "it takes patterns, and 'history' tells in which snapshots they changed"},
    {"unpack", "extract", NULL},
    {"e", "extract", NULL},
    {"unzip", "extract", NULL},
    {"untar", "extract", NULL},
    {"restore", "extract", NULL},
    {"checkout", "extract", NULL},
    {"dump", "cat", NULL},
    {"show", "cat", NULL},
    {"stats", "info", NULL},
    {"status", "diff", NULL},
    {"test", "verify", NULL},
    {"check", "verify", NULL},
    {"fsck", "verify", NULL},
    {"remove", "delete", NULL},
    {"rm", "delete", NULL},
    {"decompress", "compress -d", NULL},
    {"uncompress", "compress -d", NULL},
    {"compare", "diff", NULL},
    {"cmp", "diff", NULL},
    {"convert", "import", NULL},
    {"import-tar", "import", NULL},
    {"export-tar", "export", NULL},
    {"fix", "repair", NULL},
    {"recover", "repair", NULL},
    {"backup", "snapshot", NULL},
    {"commit", "snapshot", NULL},
    {"snapshots", "history", NULL},
    {"log", "history", NULL},
    {"forget", "prune", NULL},
    {"key", "rekey", NULL},
    {"version", "--version", NULL},
    {"init", NULL, needs_no_setup},
    {"repo-create", NULL, needs_no_setup},
    {"compact", NULL, frees_at_once},
    {"gc", NULL, frees_at_once},
    {"unlock", NULL, unlocks_itself},
    {"break-lock", NULL, unlocks_itself},
    {"umount", NULL, unmounting},
    {"unmount", NULL, unmounting},
};

static const struct foreign_word *find_foreign_word(const char *word)
{
    for (size_t i = 0; i < COUNT_OF(foreign_words); i++)
        if (strcmp(word, foreign_words[i].theirs) == 0)
            return &foreign_words[i];
    return NULL;
}

bool spelling_is_foreign_command(const char *word)
{
    return find_foreign_word(word);
}

const char *spelling_near_command(const char *word)
{
    struct suggestion suggestion = {.typed = word};
    for (enum command command = 0; command < COMMAND_NONE; command++)
        suggestion_offer(&suggestion, command_table[command].name);
    return suggestion_best(&suggestion);
}

void spelling_fail_command(const char *word)
{
    const struct foreign_word *foreign = find_foreign_word(word);
    if (foreign && foreign->ours && foreign->advice)
        fatal(NULL, "unknown command '%s'; did you mean '%s'? (%s)", word, foreign->ours,
              foreign->advice);
    struct suggestion suggestion = {.typed = word,
                                    .best = foreign ? foreign->ours : spelling_near_command(word)};
    suggestion_fail(&suggestion, "command", "",
                    foreign && foreign->advice ? foreign->advice : "see 'pps --help'");
}
