#include "cli/options/tokens.h"

#include "cli/options/input.h"
#include "cli/options/spelling.h"
#include "cli/options/unsupported.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    LEVEL_FAST = 1,
    LEVEL_BEST = 9
};

struct tokenizer {
    char *const *next;
    struct tokens tokens;
    bool named_by_word;
};

static void set_level(struct tokens *tokens, unsigned level)
{
    tokens->has_level = true;
    tokens->level = level;
}

static void push(struct tokenizer *scanner, struct token token)
{
    struct tokens *tokens = &scanner->tokens;
    if (token.option == OPTION_FAST || token.option == OPTION_BEST)
        set_level(tokens, token.option == OPTION_FAST ? LEVEL_FAST : LEVEL_BEST);
    require_memory(ARRAY_PUSH(&tokens->list, token));
}

static void set_operation(struct tokenizer *scanner, enum command command)
{
    enum command earlier = scanner->tokens.command;
    if (earlier != COMMAND_NONE && earlier != command)
        fatal(NULL, "two commands at once: %s and %s", command_table[earlier].name,
              command_table[command].name);
    scanner->tokens.command = command;
    scanner->tokens.tar_form = !scanner->named_by_word;
}

static const char *take_value(struct tokenizer *scanner, enum option option)
{
    const struct option_syntax *syntax = &option_table[option];
    if (!*scanner->next)
        fatal(NULL, "--%s needs a value, as in --%s=%s", syntax->name, syntax->name, syntax->value);
    return *scanner->next++;
}

/* The name in full of an option or operation. Ends the program where there is none. */
static const char *resolve_name(const struct tokenizer *scanner, const char *typed)
{
    enum command command = scanner->tokens.command;
    const char *expanded = scanner->named_by_word ? NULL : spelling_expand(typed);
    const char *name = expanded && option_by_name(typed, command) == OPTION_NONE ? expanded : typed;
    if (option_by_name(name, command) != OPTION_NONE || operation_by_name(name) != COMMAND_NONE)
        return name;
    const struct unsupported_option *unsupported = unsupported_by_name(name, command);
    if (unsupported)
        unsupported_fail(unsupported);
    spelling_fail_option(typed, command);
}

static void scan_long_option(struct tokenizer *scanner, const char *text)
{
    const char *equals = strchr(text, '=');
    char *typed = allocated(strndup(text, strcspn(text, "=")));
    const char *name = resolve_name(scanner, typed);
    enum option option = option_by_name(name, scanner->tokens.command);
    enum command operation = operation_by_name(name);
    bool takes_value = option != OPTION_NONE && option_table[option].value;
    if (equals && !takes_value)
        fatal(NULL, "--%s takes no value", name);
    free(typed);

    if (option == OPTION_NONE)
        set_operation(scanner, operation);
    else if (!takes_value || (!equals && option_table[option].value_optional))
        push(scanner, (struct token){.option = option});
    else
        push(scanner,
             (struct token){option, equals ? equals + 1 : take_value(scanner, option), false});
}

static bool is_level(char letter)
{
    return letter >= '0' && letter <= '9';
}

/* -V alone is --version. With anything that could be its value it is tar's --label. */
static bool is_label(const struct tokenizer *scanner, const char *attached)
{
    const char *next = *scanner->next;
    return *attached || (next && *next != '-' && command_by_name(next) == COMMAND_NONE);
}

/* After a command's word a letter may well be another program's, and the advice to leave out tar's
 * would then do harm: -n is a dry run in restic, borg and git, and spares files in unzip. */
static void refuse_foreign_letter(char letter, enum command command)
{
    const char *name = command_table[command].name;
    if (letter == 'n' && option_applies(OPTION_DRY_RUN, command))
        fatal(NULL, "unknown option '-n'; did you mean '--dry-run'?");
    if (letter == 'n' && option_applies(OPTION_SKIP_OLD_FILES, command))
        fatal(NULL,
              "unknown option '-n'; %s has no dry run, but 'pps list' shows the names, and "
              "--skip-old-files spares the files that exist",
              name);
    if (letter == 'n' && command != COMMAND_COMPRESS)
        fatal(NULL, "unknown option '-n'; %s has no dry run", name);
    if (command == COMMAND_PRUNE || command == COMMAND_DELETE)
        fatal(NULL, "unknown option '-%c'; see 'pps %s --help'", letter, name);
}

/* `attached` is the text that may be its value. Returns whether that was taken. */
static bool scan_letter(struct tokenizer *scanner, char letter, const char *attached)
{
    enum command command = scanner->tokens.command;
    enum option option = letter == '?' ? OPTION_HELP : option_by_letter(letter, command);
    enum command operation = operation_by_letter(letter);
    const struct unsupported_option *unsupported = unsupported_by_letter(letter, command);
    const bool is_greps = command == COMMAND_GREP;
    if (is_greps && letter != '?' && (option == OPTION_NONE || !option_applies(option, command)))
        fatal(NULL, "unknown option '-%c'; see 'pps grep --help'", letter);
    if (unsupported && !is_greps && (option != OPTION_VERSION || is_label(scanner, attached))) {
        if (scanner->named_by_word)
            refuse_foreign_letter(letter, command);
        unsupported_fail(unsupported);
    }
    if (is_level(letter)) {
        set_level(&scanner->tokens, (unsigned)(letter - '0'));
    } else if (operation != COMMAND_NONE && !(scanner->named_by_word && option != OPTION_NONE)) {
        set_operation(scanner, operation);
    } else if (option != OPTION_NONE) {
        const char *value = NULL;
        if (option_table[option].value)
            value = *attached ? attached : take_value(scanner, option);
        push(scanner, (struct token){option, value, true});
        return value == attached;
    } else {
        fatal(NULL, "unknown option '-%c'; see 'pps --help'", letter);
    }
    return false;
}

static void scan_short_options(struct tokenizer *scanner, const char *letters)
{
    if (option_by_name(letters, scanner->tokens.command) != OPTION_NONE)
        fatal(NULL, "unknown option '-%s'; did you mean '--%s'?", letters, letters);
    for (const char *letter = letters; *letter; letter++) {
        if (is_level(letter[0]) && is_level(letter[1]))
            fatal(NULL, "unknown option '-%s'; the levels are -0 to -9", letters);
        if (scan_letter(scanner, letter[0], letter + 1))
            return;
    }
}

static bool is_operation(char letter)
{
    return operation_by_letter(letter) != COMMAND_NONE || letter == 'A';
}

/* Whether a word is a bundle of tar's letters, with one for an operation. Most of the alphabet is
 * some option of tar's, so a word with a letter that pps lacks counts only if it looks as bundles
 * do, like czf or xPf. The message can then name the letter. */
static bool is_bundle(const char *word)
{
    size_t operations = 0;
    size_t unsupported = 0;
    size_t unknown = 0;
    for (const char *letter = word; *letter; letter++) {
        if (is_operation(*letter))
            operations++;
        else if (option_by_letter(*letter, COMMAND_NONE) == OPTION_NONE && !is_level(*letter))
            *(unsupported_by_letter(*letter, COMMAND_NONE) ? &unsupported : &unknown) += 1;
    }
    if (operations != 1 || spelling_is_foreign_command(word))
        return false;
    if (unsupported + unknown == 0)
        return true;
    if (spelling_near_command(word) && word[strlen(word) - 1] != 'f')
        return false;
    if (unknown == 0 && strpbrk(word, "zjJZ"))
        return true;
    const bool has_capital = strpbrk(word, "ABCDEFGHIJKLMNOPQRSTUVWXYZ");
    return is_operation(*word) && unsupported + unknown == 1 && (has_capital || strchr(word, 'f'));
}

/* 7-Zip and zpaq take a letter and then the archive, where tar would read standard input. That is
 * a mistake if standard input is a terminal or /dev/null, since neither holds an archive. */
static void refuse_archive_after_letter(const char *word, const char *next)
{
    static const char ending[] = ".pps";
    const enum command command = operation_by_letter(*word);
    struct stat input;
    struct stat null;
    if (word[1] || command == COMMAND_NONE || command == COMMAND_CREATE || !next ||
        strlen(next) < strlen(ending) || strcmp(next + strlen(next) - strlen(ending), ending) != 0)
        return;
    if (isatty(STDIN_FILENO) || (fstat(STDIN_FILENO, &input) == 0 &&
                                 stat("/dev/null", &null) == 0 && is_same_file(&input, &null)))
        fatal(NULL,
              "'%s' is tar's letter for %s, which without 'f' reads standard input; write "
              "'pps %s %s'%s",
              word, command_table[command].name, command_table[command].name, next,
              *word == 't'   ? ", or to test it 'pps verify'"
              : *word == 'd' ? ", or see 'pps delete --help'"
                             : "");
}

static bool has_options(char *const *words)
{
    while (*words && **words != '-')
        words++;
    return *words;
}

static void scan_command(struct tokenizer *scanner, const char *word)
{
    enum command command = command_by_name(word);
    if (command != COMMAND_NONE) {
        scanner->tokens.command = command;
        scanner->named_by_word = true;
    } else if (strcmp(word, "help") == 0) {
        push(scanner, (struct token){.option = OPTION_HELP});
    } else if (is_bundle(word)) {
        if (scanner->tokens.list.count == 0 && !has_options(scanner->next))
            refuse_archive_after_letter(word, *scanner->next);
        for (; *word; word++)
            scan_letter(scanner, *word, "");
    } else {
        spelling_fail_command(word);
    }
}

struct tokens tokens_read(char *const *argv)
{
    struct tokenizer scanner = {.next = argv, .tokens.command = COMMAND_NONE};
    bool options_ended = false;
    while (*scanner.next) {
        const char *word = *scanner.next++;
        if (options_ended || word[0] != '-' || !word[1]) {
            if (scanner.tokens.command == COMMAND_NONE)
                scan_command(&scanner, word);
            else
                push(&scanner, (struct token){OPTION_NONE, word, false});
        } else if (word[1] != '-') {
            scan_short_options(&scanner, word + 1);
        } else if (word[2]) {
            scan_long_option(&scanner, word + 2);
        } else {
            options_ended = true;
        }
    }
    return scanner.tokens;
}
