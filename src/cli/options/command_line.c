#include "cli/options/command_line.h"

#include "cli/options/code_page.h"
#include "cli/options/input.h"
#include "cli/options/name_list.h"
#include "cli/options/settings.h"
#include "cli/options/tokens.h"
#include "cli/options/unsupported.h"
#include "cli/output/allocate.h"
#include "cli/output/escape.h"
#include "cli/output/message.h"
#include "util/compiler.h"

#include <stdlib.h>
#include <string.h>

/* What GNU tar's --exclude-vcs leaves out. */
static const char *const version_control_names[] = {
    "CVS",        ".cvsignore",     "RCS",         "SCCS",      ".svn",       ".git",
    ".gitignore", ".gitattributes", ".gitmodules", ".arch-ids", "{arch}",     "=RELEASE-ID",
    "=update",    "=meta-update",   ".bzr",        ".bzrtags",  ".bzrignore", ".hg",
    ".hgignore",  ".hgtags",        "_darcs",
};

/* What GNU tar's --exclude-backups leaves out. */
static const char *const backup_patterns[] = {".#*", "*~", "#*#"};

/* Of each pair, the later wins. */
static const enum option opposites[][2] = {
    {OPTION_SAME_OWNER, OPTION_NO_SAME_OWNER},
    {OPTION_PERMISSIONS, OPTION_NO_SAME_PERMISSIONS},
    {OPTION_WILDCARDS, OPTION_NO_WILDCARDS},
    {OPTION_XATTRS, OPTION_NO_XATTRS},
    {OPTION_ACLS, OPTION_NO_ACLS},
    {OPTION_WITH_FILENAME, OPTION_NO_FILENAME},
    {OPTION_RECOMPRESS, OPTION_NO_RECOMPRESS},
    {OPTION_ENCRYPT, OPTION_NO_ENCRYPT},
};

/* The options for files that exist already. As in tar, they exclude one another. */
static const enum option overwriting[] = {OPTION_KEEP_OLD_FILES, OPTION_SKIP_OLD_FILES,
                                          OPTION_OVERWRITE, OPTION_OVERWRITE_DIR,
                                          OPTION_NO_OVERWRITE_DIR};

static void add_operand(struct arguments *arguments, enum operand_kind kind, const char *text)
{
    require_memory(ARRAY_PUSH(&arguments->operands, (struct operand){.kind = kind, .text = text}));
    arguments->name_count += kind == OPERAND_NAME;
}

static struct name_list read_list(struct arguments *arguments, const char *path, bool null_ended)
{
    struct name_list list = name_list_read(path, null_ended);
    require_memory(ARRAY_PUSH(&arguments->lists, list.text));
    return list;
}

/* If the line is a -C option, returns its folder, which may be on the next line. Otherwise null. */
static char *folder_in_list(struct name_list *list, char *line)
{
    static const char long_form[] = "--directory=";
    if (strncmp(line, long_form, strlen(long_form)) == 0)
        return line + strlen(long_form);
    if (strncmp(line, "-C", 2) != 0)
        return NULL;
    line += 2 + strspn(line + 2, " \t");
    return *line ? line : name_list_next(list);
}

/* Whether an option holds for the list that `token` names: it does for the lists after it, or for
 * all where it follows the last. */
static bool holds_for_list(const struct arguments *arguments, enum option option,
                           const struct token *token)
{
    size_t cursor = 0;
    const struct token *first = arguments_next(arguments, option, &cursor);
    return first && (first < token || !arguments_next(arguments, OPTION_FILES_FROM, &cursor));
}

static void add_listed_names(struct arguments *arguments, const struct token *token)
{
    struct name_list list =
        read_list(arguments, token->value, holds_for_list(arguments, OPTION_NULL, token));
    bool verbatim = list.null_ended || holds_for_list(arguments, OPTION_VERBATIM, token);
    for (char *line; (line = name_list_next(&list));) {
        char *folder = verbatim ? NULL : folder_in_list(&list, line);
        char *text = folder ? folder : line;
        if (!list.null_ended)
            code_page_note_line(input_name(token->value), text, false);
        if (!verbatim)
            unescape(text);
        add_operand(arguments, folder ? OPERAND_FOLDER : OPERAND_NAME, text);
        ARRAY_LAST(&arguments->operands)->from_line = !verbatim;
    }
}

static void add_listed_exclusions(struct arguments *arguments, const char *path)
{
    struct name_list list = read_list(arguments, path, false);
    for (char *line; (line = name_list_next(&list));) {
        line[unpadded_length(line)] = '\0';
        code_page_note_line(input_name(path), line, true);
        add_operand(arguments, OPERAND_EXCLUSION, line);
    }
}

static bool is_used(const struct tokens *tokens, enum option option)
{
    return option == OPTION_NONE || option_applies(option, tokens->command);
}

/* Whether there is an archive or a file to work on. In tar's forms standard input is one. */
static bool has_work(const struct tokens *tokens)
{
    for (size_t i = 0; i < tokens->list.count; i++)
        if (tokens->list.items[i].option == OPTION_NONE ||
            tokens->list.items[i].option == OPTION_FILE)
            return true;
    return tokens->tar_form;
}

static void count_options(struct arguments *arguments, const struct tokens *tokens)
{
    for (size_t i = 0; i < tokens->list.count; i++) {
        const struct token *token = &tokens->list.items[i];
        if (token->option == OPTION_NONE)
            continue;
        /* -h is tar's --dereference, but with nothing to work on it asks for help. */
        if (token->option == OPTION_DEREFERENCE && token->as_letter && tokens->list.count == 1 &&
            !tokens->tar_form)
            arguments->given[OPTION_HELP]++;
        if (token->option == OPTION_VERSION && token->as_letter && has_work(tokens))
            unsupported_fail(unsupported_by_name("label", COMMAND_NONE));
        if (tokens->command == COMMAND_NONE || is_used(tokens, token->option)) {
            arguments->given[token->option]++;
            arguments->value[token->option] = token->value;
        }
    }
}

static void check_option(const struct tokens *tokens, const struct token *token)
{
    if (is_used(tokens, token->option))
        return;
    const struct option_syntax *syntax = &option_table[token->option];
    const char *command = command_table[tokens->command].name;
    /* When tar creates an archive, -o means --old-archive. */
    bool old_format = token->option == OPTION_NO_SAME_OWNER && token->as_letter &&
                      option_applies(OPTION_OWNER, tokens->command);
    const struct unsupported_option *unsupported =
        unsupported_by_name(old_format ? "old-archive" : syntax->name, tokens->command);
    if (old_format)
        fatal(NULL, "-o asks for tar's oldest format here; %s", unsupported->advice);
    if (unsupported && option_applies(OPTION_FILE, tokens->command))
        unsupported_fail(unsupported);
    if (!tokens->tar_form || !syntax->from_tar || syntax->refused & COMMAND_BIT(tokens->command))
        fatal(NULL, "--%s does not apply to %s; see 'pps %s --help'", syntax->name, command,
              command);
}

static void check_combinations(const unsigned *given)
{
    /* --keep-old-files may be given with --skip-old-files, which then wins. */
    for (size_t later = 2; later < COUNT_OF(overwriting); later++)
        for (size_t i = 0; i < later; i++)
            if (given[overwriting[i]] && given[overwriting[later]])
                fatal(NULL, "--%s cannot be used with --%s", option_table[overwriting[later]].name,
                      option_table[overwriting[i]].name);
    if (given[OPTION_CLAMP_MTIME] && !given[OPTION_MTIME])
        fatal(NULL, "--clamp-mtime needs a date from --mtime");
}

static void check_options(const struct tokens *tokens)
{
    const char *command = command_table[tokens->command].name;
    for (size_t i = 0; i < tokens->list.count; i++)
        check_option(tokens, &tokens->list.items[i]);
    if (tokens->has_level && !option_applies(OPTION_FAST, tokens->command))
        fatal(NULL, "-%u does not apply to %s; see 'pps %s --help'", tokens->level, command,
              command);
}

static _Noreturn void fail_operands(enum command command, const char *problem, const char *what)
{
    const struct command_syntax *syntax = &command_table[command];
    fatal(NULL, "%s %s; usage: pps %s [OPTION...] %s", problem, what, syntax->name,
          syntax->operands);
}

static bool lacks_pattern(const struct arguments *arguments)
{
    return arguments->command == COMMAND_GREP && !arguments->given[OPTION_REGEXP] &&
           !arguments->pattern;
}

static void take_operand(struct arguments *arguments, const char *text)
{
    const struct command_syntax *syntax = &command_table[arguments->command];
    if (lacks_pattern(arguments)) {
        arguments->pattern = text;
        return;
    }
    for (size_t i = 0; i < MAX_OPERANDS_NAMED; i++) {
        if (syntax->named[i] && !arguments->named[i]) {
            if (!*text)
                fail_operands(arguments->command, "an empty string as", syntax->named[i]);
            arguments->named[i] = text;
            return;
        }
    }
    if (!syntax->rest)
        fail_operands(arguments->command, "one name too many:", text);
    add_operand(arguments, OPERAND_NAME, text);
}

static void take_token(struct arguments *arguments, const struct token *token)
{
    switch (token->option) {
    case OPTION_NONE:
        take_operand(arguments, token->value);
        break;
    case OPTION_DIRECTORY:
        add_operand(arguments, OPERAND_FOLDER, token->value);
        break;
    case OPTION_FILES_FROM:
        add_listed_names(arguments, token);
        break;
    case OPTION_EXCLUDE:
        add_operand(arguments, OPERAND_EXCLUSION, token->value);
        break;
    case OPTION_NO_RECURSION:
        add_operand(arguments, OPERAND_NO_RECURSION, NULL);
        break;
    case OPTION_EXCLUDE_FROM:
        add_listed_exclusions(arguments, token->value);
        break;
    case OPTION_EXCLUDE_VCS:
        for (size_t i = 0; i < COUNT_OF(version_control_names); i++)
            add_operand(arguments, OPERAND_EXCLUSION, version_control_names[i]);
        break;
    case OPTION_EXCLUDE_BACKUPS:
        for (size_t i = 0; i < COUNT_OF(backup_patterns); i++)
            add_operand(arguments, OPERAND_EXCLUSION, backup_patterns[i]);
        break;
    case OPTION_EXCLUDE_CACHES:
    case OPTION_EXCLUDE_CACHES_UNDER:
    case OPTION_EXCLUDE_CACHES_ALL:
    case OPTION_EXCLUDE_TAG:
    case OPTION_EXCLUDE_TAG_UNDER:
    case OPTION_EXCLUDE_TAG_ALL:
        add_operand(arguments, OPERAND_TAG, token->value);
        ARRAY_LAST(&arguments->operands)->option = token->option;
        break;
    default:
        break;
    }
}

/* As in tar, --wildcards and its opposite hold for the patterns after them. The last of them also
 * holds for names before the first, and for exclusions there if no pattern follows. */
static void take_tokens(struct arguments *arguments, const struct tokens *tokens)
{
    bool wildcards = !arguments->given[OPTION_NO_WILDCARDS];
    size_t before_switch = SIZE_MAX;
    for (size_t i = 0; i < tokens->list.count; i++) {
        const struct token *token = &tokens->list.items[i];
        size_t first = arguments->operands.count;
        if (token->option == OPTION_WILDCARDS || token->option == OPTION_NO_WILDCARDS) {
            wildcards = token->option == OPTION_WILDCARDS;
            before_switch = first < before_switch ? first : before_switch;
        }
        if (is_used(tokens, token->option))
            take_token(arguments, token);
        for (; first < arguments->operands.count; first++)
            arguments->operands.items[first].wildcards =
                wildcards || token->option == OPTION_EXCLUDE_BACKUPS;
    }
    for (size_t i = 0; before_switch < arguments->operands.count && i < before_switch; i++)
        arguments->operands.items[i].wildcards |=
            arguments->operands.items[i].kind == OPERAND_EXCLUSION;
}

static void take_operands(struct arguments *arguments, const struct tokens *tokens)
{
    const struct command_syntax *syntax = &command_table[arguments->command];
    if (arguments->given[OPTION_FILE])
        take_operand(arguments, arguments->value[OPTION_FILE]);
    else if (tokens->tar_form)
        take_operand(arguments, "-");
    take_tokens(arguments, tokens);

    if (lacks_pattern(arguments))
        fail_operands(arguments->command, "missing", "the pattern");
    for (size_t i = 0; i < MAX_OPERANDS_NAMED; i++)
        if (syntax->named[i] && !arguments->named[i])
            fail_operands(arguments->command, "missing", syntax->named[i]);
    if (syntax->rest_required && !arguments_have_names(arguments) &&
        !arguments->given[OPTION_STDIN_NAME] && !arguments->given[OPTION_FROM_COMMAND])
        fail_operands(arguments->command, "missing", syntax->rest);
}

/* Which of the two was given last, or OPTION_NONE where neither was. */
static enum option given_later(const struct arguments *arguments, enum option one,
                               enum option other)
{
    for (size_t i = arguments->tokens.list.count; i-- > 0;) {
        enum option option = arguments->tokens.list.items[i].option;
        if ((option == one || option == other) && arguments->given[option])
            return option;
    }
    return OPTION_NONE;
}

static void settle_opposites(struct arguments *arguments)
{
    for (size_t i = 0; i < COUNT_OF(opposites); i++) {
        const enum option *pair = opposites[i];
        arguments->given[pair[given_later(arguments, pair[0], pair[1]) == pair[0] ? 1 : 0]] = 0;
    }
}

void arguments_read(struct arguments *arguments, char *const *argv)
{
    struct tokens tokens = tokens_read(argv);
    *arguments = (struct arguments){.command = tokens.command, .tokens = tokens};
    count_options(arguments, &tokens);
    if (tokens.command != COMMAND_NONE && !arguments->given[OPTION_HELP] &&
        !arguments->given[OPTION_VERSION]) {
        check_options(&tokens);
        check_combinations(arguments->given);
        settle_opposites(arguments);
        settings_read(arguments, tokens.has_level ? &tokens.level : NULL);
        take_operands(arguments, &tokens);
        progress_choose_summary(settings_summary(arguments));
    }
}

void arguments_free(struct arguments *arguments)
{
    for (size_t i = 0; i < arguments->lists.count; i++)
        free(arguments->lists.items[i]);
    ARRAY_FREE(&arguments->lists);
    ARRAY_FREE(&arguments->operands);
    ARRAY_FREE(&arguments->tokens.list);
    transform_free(arguments->transform);
    pps_options_free(arguments->options);
}
