#include "cli/tokens.h"

#include "cli/allocate.h"
#include "cli/message.h"
#include "cli/suggest.h"
#include "util/compiler.h"

#include <stdlib.h>
#include <string.h>

enum {
    LEVEL_FAST = 1,
    LEVEL_BEST = 9
};

static const char see_help[] = "see 'pps --help'";
/* tar's letters for other compressors. */
static const char compressor_letters[] = "zjJZa";

struct scanner {
    char *const *next;
    struct tokens tokens;
    bool named_by_word;
};

static void push(struct scanner *scanner, struct token token)
{
    struct tokens *tokens = &scanner->tokens;
    if (token.option == OPTION_FAST || token.option == OPTION_BEST)
        tokens->level = token.option == OPTION_FAST ? LEVEL_FAST : LEVEL_BEST;
    tokens->items = array_grow(tokens->items, tokens->count, sizeof token);
    tokens->items[tokens->count++] = token;
}

static void set_operation(struct scanner *scanner, enum command command)
{
    enum command earlier = scanner->tokens.command;
    if (earlier != COMMAND_NONE && earlier != command)
        fatal(NULL, "two commands at once: %s and %s", command_table[earlier].name,
              command_table[command].name);
    scanner->tokens.command = command;
    scanner->tokens.tar_form = !scanner->named_by_word;
}

static const char *take_value(struct scanner *scanner, enum option option)
{
    const struct option_syntax *syntax = &option_table[option];
    if (!*scanner->next)
        fatal(NULL, "--%s needs a value, as in --%s=%s", syntax->name, syntax->name, syntax->value);
    return *scanner->next++;
}

static _Noreturn void fail_long_option(const struct scanner *scanner, const char *name)
{
    struct suggestion suggestion = {.typed = name};
    enum command command = scanner->tokens.command;
    for (enum option option = 0; option < OPTION_NONE; option++)
        if (command == COMMAND_NONE || option_applies(option, command))
            suggestion_offer(&suggestion, option_table[option].name);
    for (size_t i = 0; command == COMMAND_NONE && operation_at(i); i++)
        suggestion_offer(&suggestion, operation_at(i)->name);
    if (command == COMMAND_NONE && command_by_name(name) != COMMAND_NONE)
        fatal(NULL, "unknown option '--%s'; did you mean 'pps %s'?", name, name);
    suggestion_fail(&suggestion, "option", "--", see_help);
}

static void scan_long_option(struct scanner *scanner, const char *text)
{
    const char *equals = strchr(text, '=');
    char *name = allocated(strndup(text, strcspn(text, "=")));
    enum option option = option_by_name(name);
    enum command operation = operation_by_name(name);
    if (option == OPTION_NONE && operation == COMMAND_NONE)
        fail_long_option(scanner, name);
    bool takes_value = option != OPTION_NONE && option_table[option].value;
    if (equals && !takes_value)
        fatal(NULL, "--%s takes no value", name);
    free(name);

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
    return letter >= '1' && letter <= '9';
}

/* `attached` is the text that may be its value. Returns whether that was taken. */
static bool scan_letter(struct scanner *scanner, char letter, const char *attached)
{
    enum option option = option_by_letter(letter, scanner->tokens.command);
    enum command operation = operation_by_letter(letter);
    if (is_level(letter)) {
        scanner->tokens.level = (unsigned)(letter - '0');
    } else if (operation != COMMAND_NONE && !(scanner->named_by_word && option != OPTION_NONE)) {
        set_operation(scanner, operation);
    } else if (option != OPTION_NONE) {
        const char *value = NULL;
        if (option_table[option].value)
            value = *attached ? attached : take_value(scanner, option);
        push(scanner, (struct token){option, value, true});
        return value == attached;
    } else if (strchr(compressor_letters, letter)) {
        fatal(NULL,
              "leave out '%c': pps has its own compression. 'pps import' reads a compressed "
              "tar file, and 'pps export' writes one",
              letter);
    } else {
        fatal(NULL, "unknown option '-%c'; %s", letter, see_help);
    }
    return false;
}

static void scan_short_options(struct scanner *scanner, const char *letters)
{
    if (option_by_name(letters) != OPTION_NONE)
        fatal(NULL, "unknown option '-%s'; did you mean '--%s'?", letters, letters);
    for (const char *letter = letters; *letter; letter++) {
        if (is_level(letter[0]) && (is_level(letter[1]) || letter[1] == '0'))
            fatal(NULL, "unknown option '-%s'; the levels are -1 to -9", letters);
        if (scan_letter(scanner, letter[0], letter + 1))
            return;
    }
}

/* Whether a word is tar's bundle: known letters, of which one is an operation. */
static bool is_bundle(const char *word)
{
    size_t operations = 0;
    for (; *word; word++) {
        if (operation_by_letter(*word) != COMMAND_NONE)
            operations++;
        else if (option_by_letter(*word, COMMAND_NONE) == OPTION_NONE && !is_level(*word) &&
                 !strchr(compressor_letters, *word))
            return false;
    }
    return operations == 1;
}

static _Noreturn void fail_command(const char *word)
{
    /* What other programs call the same thing. */
    static const struct {
        const char *theirs;
        const char *ours;
    } synonyms[] = {
        {"pack", "create"},   {"a", "create"},       {"ls", "list"},
        {"l", "list"},        {"unpack", "extract"}, {"e", "extract"},
        {"test", "verify"},   {"check", "verify"},   {"add", "append"},
        {"remove", "delete"}, {"rm", "delete"},      {"decompress", "compress -d"},
        {"compare", "diff"},  {"convert", "import"}, {"version", "--version"},
    };
    struct suggestion suggestion = {.typed = word};
    for (enum command command = 0; command < COMMAND_NONE; command++)
        suggestion_offer(&suggestion, command_table[command].name);
    for (size_t i = 0; i < COUNT_OF(synonyms); i++)
        if (strcmp(word, synonyms[i].theirs) == 0)
            suggestion.best = synonyms[i].ours;
    suggestion_fail(&suggestion, "command", "", see_help);
}

static void scan_command(struct scanner *scanner, const char *word)
{
    enum command command = command_by_name(word);
    if (command != COMMAND_NONE) {
        scanner->tokens.command = command;
        scanner->named_by_word = true;
    } else if (strcmp(word, "help") == 0) {
        push(scanner, (struct token){.option = OPTION_HELP});
    } else if (is_bundle(word)) {
        for (; *word; word++)
            scan_letter(scanner, *word, "");
    } else {
        fail_command(word);
    }
}

struct tokens tokens_read(char *const *argv)
{
    struct scanner scanner = {.next = argv, .tokens.command = COMMAND_NONE};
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
