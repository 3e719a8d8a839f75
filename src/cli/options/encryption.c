#include "cli/options/encryption.h"

#include "cli/options/input.h"
#include "cli/options/settings.h"
#include "cli/output/message.h"
#include "disk/files/resolved_path.h"

#include <string.h>
#include <unistd.h>

static bool has_passphrase;
static const char *expected; /* the archive for which the terminal may be asked, or null */

/* The file of the first passphrase, which is the one that a new archive gets. */
static struct {
    const char *path;
    enum key_file_kind kind;
} first_file;

static bool may_ask(const struct arguments *arguments)
{
    return !arguments->given[OPTION_NO_PROMPT] && passphrase_has_terminal();
}

static void require_terminal(const struct arguments *arguments, enum option instead,
                             const char *archive)
{
    if (!may_ask(arguments))
        fatal(archive, "needs a passphrase, and there is no terminal to ask; use --%s=FILE",
              option_table[instead].name);
}

/* A pps_prompt_fn. */
static size_t ask(void *context, char *bytes)
{
    const char *archive = expected;
    expected = NULL;
    if (!archive)
        return 0;
    if (!may_ask(context)) {
        message(SEVERITY_NOTE, archive,
                "there is no terminal to ask for its passphrase; use --passphrase-file=FILE");
        return 0;
    }
    struct passphrase *passphrase = passphrase_ask(archive);
    const size_t size = passphrase->size;
    memcpy(bytes, passphrase->bytes, size);
    passphrase_free(passphrase);
    has_passphrase = true;
    return size;
}

static void add(const struct arguments *arguments, struct passphrase *passphrase)
{
    pps_status status =
        pps_options_add_passphrase(arguments->options, passphrase->bytes, passphrase->size);
    passphrase_free(passphrase);
    if (status != PPS_OK)
        fatal_out_of_memory();
    has_passphrase = true;
}

/* The descriptor that `path` stands for, or -1. */
static int descriptor_named(const char *path)
{
    return is_standard_stream(path) ? STDIN_FILENO : resolved_path_descriptor(path);
}

/* Whether what follows the passphrase on a descriptor is another input of the command. */
static bool has_other_use(const struct arguments *arguments, const char *path)
{
    const int fd = descriptor_named(path);
    if (fd < 0)
        return false;
    if (arguments->command == COMMAND_COMPRESS && arguments->operands.count == 0)
        return fd == STDIN_FILENO;
    for (size_t i = 0; i < arguments->tokens.list.count; i++) {
        const struct token *token = &arguments->tokens.list.items[i];
        const bool is_input = token->option == OPTION_PASSPHRASE_FILE ||
                              (token->option == OPTION_NONE && token->value != arguments->named[0]);
        if (is_input && token->value != path && descriptor_named(token->value) == fd)
            return true;
    }
    return false;
}

/* Of a file that a new key is made from. -q does not hide the note, since the user may believe that
 * the whole file guards the archive. */
static void vet_key_file(const char *path, enum key_file_kind kind)
{
    if (kind == KEY_FILE_GOES_ON)
        message_insist(input_name(path),
                       "goes on after its first line, but only that line is the passphrase");
    else if (kind != KEY_FILE_ONE_LINE)
        fatal(input_name(path),
              "only its first line would be the passphrase, and that is %s, which anyone could "
              "guess; name a file that has the whole secret on one line",
              kind == KEY_FILE_HEADER ? "a header" : "a few bytes of a binary key");
}

static void add_from_file(const struct arguments *arguments, const char *path)
{
    struct passphrase *passphrase = passphrase_read(path);
    if (!has_passphrase && !has_other_use(arguments, path)) {
        first_file.path = path;
        first_file.kind = passphrase->file_kind;
    }
    add(arguments, passphrase);
}

static void check_combinations(const struct arguments *arguments)
{
    const unsigned *given = arguments->given;
    if (given[OPTION_NO_ENCRYPT] || !(given[OPTION_ENCRYPT] || given[OPTION_PASSPHRASE_FILE]))
        return;
    const char *name =
        option_table[given[OPTION_ENCRYPT] ? OPTION_ENCRYPT : OPTION_PASSPHRASE_FILE].name;
    if (given[OPTION_REPRODUCIBLE])
        fatal(NULL, "--reproducible cannot be used with --%s: each encryption gives other bytes",
              name);
    if (given[OPTION_COMPAT] && strncmp(arguments->value[OPTION_COMPAT], "1.0", 3) == 0)
        fatal(NULL, "--compat=1.0 cannot be used with --%s: pps 1.0.0 reads no encrypted archives",
              name);
}

static bool works_without_key(const struct arguments *arguments)
{
    const enum command command = arguments->command;
    return arguments->given[OPTION_QUICK] || command == COMMAND_PROTECT ||
           command == COMMAND_REPAIR || (command == COMMAND_INFO && !may_ask(arguments));
}

/* These make the archive anew, under the first passphrase. */
static bool rewrites_archive(const struct arguments *arguments)
{
    return arguments->command == COMMAND_DELETE || arguments->command == COMMAND_PRUNE ||
           arguments->command == COMMAND_REPACK;
}

/* Where no new archive is made, --encrypt says that the one at hand must be encrypted. */
static bool makes_no_archive(const struct arguments *arguments)
{
    return rewrites_archive(arguments) || arguments->given[OPTION_DECOMPRESS] ||
           arguments->given[OPTION_TEST];
}

static void get_passphrases(const struct arguments *arguments)
{
    if (arguments->given[OPTION_PASSPHRASE_FILE] > 1 && rewrites_archive(arguments))
        fatal(NULL, "this command takes only one --passphrase-file, which the archive keeps");
    const struct token *token;
    for (size_t at = 0; (token = arguments_next(arguments, OPTION_PASSPHRASE_FILE, &at));)
        add_from_file(arguments, token->value);
    if (!has_passphrase && arguments->given[OPTION_ENCRYPT] && makes_no_archive(arguments)) {
        const char *archive = arguments->named[0] ? input_name(arguments->named[0]) : "the input";
        require_terminal(arguments, OPTION_PASSPHRASE_FILE, archive);
        add(arguments, passphrase_ask(archive));
    }
    if (!has_passphrase &&
        pps_options_set_prompt(arguments->options, ask, (void *)arguments) != PPS_OK)
        fatal_out_of_memory();
}

void encryption_start(const struct arguments *arguments)
{
    const unsigned *given = arguments->given;
    pps_options *options = arguments->options;
    if (!option_applies(OPTION_PASSPHRASE_FILE, arguments->command))
        return;
    check_combinations(arguments);
    if (given[OPTION_ENCRYPT] || given[OPTION_NO_ENCRYPT]) {
        settings_set(options, PPS_OPTION_ENCRYPT, given[OPTION_ENCRYPT] > 0);
        settings_set(options, PPS_OPTION_UNENCRYPTED, arguments->command == COMMAND_MERGE);
    }
    settings_set(options, PPS_OPTION_KEYLESS, works_without_key(arguments));
    get_passphrases(arguments);
}

void encryption_expect(const char *archive)
{
    expected = archive;
}

void encryption_prepare(const struct arguments *arguments, const char *archive,
                        bool is_encrypted_input)
{
    const unsigned *given = arguments->given;
    if (!has_passphrase && given[OPTION_ENCRYPT])
        add(arguments, encryption_new_passphrase(arguments, OPTION_PASSPHRASE_FILE, archive));
    const bool keeps_passphrase = arguments->command == COMMAND_REPAIR ||
                                  (is_encrypted_input && given[OPTION_PASSPHRASE_FILE] == 1);
    if (first_file.path && !given[OPTION_NO_ENCRYPT] && !keeps_passphrase)
        vet_key_file(first_file.path, first_file.kind);
    first_file.path = NULL; /* compress makes an archive of each file */
}

bool encryption_is_off_by_default(const struct arguments *arguments)
{
    return !has_passphrase && option_applies(OPTION_NO_ENCRYPT, arguments->command) &&
           !arguments->given[OPTION_NO_ENCRYPT];
}

struct passphrase *encryption_new_passphrase(const struct arguments *arguments, enum option option,
                                             const char *archive)
{
    if (!arguments->given[option]) {
        require_terminal(arguments, option, archive);
        return passphrase_ask_twice(archive);
    }
    struct passphrase *passphrase = passphrase_read(arguments->value[option]);
    vet_key_file(arguments->value[option], passphrase->file_kind);
    return passphrase;
}

bool encryption_is_keyless(void)
{
    return !has_passphrase;
}
