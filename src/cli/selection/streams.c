#include "cli/selection/streams.h"

#include "cli/options/scan_settings.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "disk/common/entry_access.h"
#include "disk/common/path.h"
#include "disk/scan/piped.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

/* Names. */

static bool lies_below(const char *path, const char *folder)
{
    const size_t length = strlen(folder);
    return strncmp(path, folder, length) == 0 && path[length] == '/';
}

static void refuse_clash(const struct streams *streams, const char *other, bool is_folder)
{
    for (size_t i = 0; i < streams->list.count; i++) {
        const char *name = streams->list.items[i].name;
        if (strcmp(name, other) == 0 || lies_below(other, name) ||
            (!is_folder && lies_below(name, other)))
            fatal(name, "cannot be stored under this name, since the snapshot also has %s", other);
    }
}

static void add_stream(struct streams *streams, enum option option, const char *name,
                       const char *command)
{
    struct buffer plain = {0};
    const enum path_verdict verdict = path_confine(&plain, name, 0);
    require_memory(verdict != PATH_NO_MEMORY);
    if (verdict != PATH_INSIDE || plain.size == 0 || name[strlen(name) - 1] == '/')
        fatal(NULL, "--%s needs the name of a file, without '..', not '%s'",
              option_table[option].name, name);
    refuse_clash(streams, text_at(&plain, 0), false);
    require_memory(ARRAY_PUSH(&streams->list, (struct named_stream){(char *)plain.data, command}));
}

static void refuse_second_reader(const struct arguments *arguments)
{
    for (size_t i = 0; i < arguments->tokens.list.count; i++) {
        const struct token *token = &arguments->tokens.list.items[i];
        if ((token->option == OPTION_FILES_FROM || token->option == OPTION_EXCLUDE_FROM ||
             token->option == OPTION_PASSPHRASE_FILE) &&
            (is_standard_stream(token->value) || strcmp(token->value, "/dev/stdin") == 0))
            fatal(NULL, "--stdin-name and --%s cannot both read standard input",
                  option_table[token->option].name);
    }
    if (arguments->given[OPTION_STDIN_NAME] > 1)
        fatal(NULL, "standard input can be read only once, so it takes one --stdin-name");
}

void streams_read(struct streams *streams, const struct arguments *arguments)
{
    *streams = (struct streams){0};
    if (arguments->given[OPTION_STDIN_NAME]) {
        refuse_second_reader(arguments);
        add_stream(streams, OPTION_STDIN_NAME, arguments->value[OPTION_STDIN_NAME], NULL);
    }
    const struct token *token;
    for (size_t at = 0; (token = arguments_next(arguments, OPTION_FROM_COMMAND, &at));) {
        const char *equals = strchr(token->value, '=');
        if (!equals || !equals[1 + strspn(equals + 1, " \t")])
            fatal(NULL,
                  "--from-command takes NAME=COMMAND, such as 'shop.sql=pg_dump shop', not '%s'",
                  token->value);
        char *name = allocated(strndup(token->value, (size_t)(equals - token->value)));
        add_stream(streams, OPTION_FROM_COMMAND, name, equals + 1);
        free(name);
    }
}

struct name_check {
    const struct streams *streams;
    struct buffer plain;
};

static void check_name(void *context, const char *name, const struct stat *status)
{
    struct name_check *check = context;
    const char *plain = path_confined(&check->plain, name);
    refuse_clash(check->streams, plain ? plain : name, !status || S_ISDIR(status->st_mode));
}

void streams_check_names(const struct streams *streams, struct disk_scan *scan)
{
    struct name_check check = {.streams = streams};
    if (streams->list.count > 0 && scan_preview(scan, check_name, &check) != PPS_OK)
        give_up();
    pps_buffer_free(&check.plain);
}

void streams_free(struct streams *streams)
{
    for (size_t i = 0; i < streams->list.count; i++)
        free(streams->list.items[i].name);
    ARRAY_FREE(&streams->list);
}

/* Commands. */

/* Returns 0 or an errno value. The signals that pps ignores get their usual effect back. */
static int spawn_shell(const char *command, int output, pid_t *child)
{
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t usual;
    sigemptyset(&usual);
    sigaddset(&usual, SIGPIPE);
    sigaddset(&usual, SIGXFSZ);
    require_memory(posix_spawn_file_actions_init(&actions) == 0 &&
                   posix_spawnattr_init(&attributes) == 0 &&
                   posix_spawn_file_actions_adddup2(&actions, output, STDOUT_FILENO) == 0 &&
                   posix_spawnattr_setsigdefault(&attributes, &usual) == 0 &&
                   posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGDEF) == 0);
    char name[] = "sh", flag[] = "-c", *text = allocated(strdup(command));
    /* Where this is ignored, the system discards the exit status. */
    signal(SIGCHLD, SIG_DFL);
    const int error = posix_spawn(child, "/bin/sh", &actions, &attributes,
                                  (char *[]){name, flag, text, NULL}, environ);
    free(text);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&actions);
    return error;
}

static bool has_succeeded(const struct named_stream *stream, pid_t child)
{
    int status;
    while (waitpid(child, &status, 0) < 0) {
        if (errno != EINTR) {
            message_errno(stream->name, "wait for its command", errno);
            return false;
        }
    }
    if (WIFSIGNALED(status))
        message(SEVERITY_ERROR, stream->name,
                "its command was ended by signal %d, so no snapshot is taken", WTERMSIG(status));
    else if (WEXITSTATUS(status) != 0)
        message(SEVERITY_ERROR, stream->name,
                "its command failed with exit status %d, so no snapshot is taken",
                WEXITSTATUS(status));
    return WIFEXITED(status) && WEXITSTATUS(status) == 0;
}

static bool copy_output(const struct named_stream *stream, pps_writer *writer,
                        const struct observer *observer)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0) {
        message_errno(stream->name, "run its command", errno);
        return false;
    }
    pid_t child;
    const int error = spawn_shell(stream->command, ends[1], &child);
    close(ends[1]);
    if (error)
        message_errno(stream->name, "run its command", error);
    const bool is_copied = !error && piped_copy(ends[0], stream->name, writer, observer) == PPS_OK;
    /* After a failure of ours, this ends the command at its next write. */
    close(ends[0]);
    return is_copied && has_succeeded(stream, child);
}

/* Entries. */

/* Only its owner may read it, since a dump is often as secret as the database. */
static pps_status describe(pps_entry *entry, const char *name, int64_t time,
                           const struct reporter *reporter)
{
    const unsigned *given = reporter->arguments->given;
    char *given_names[OWNER_KINDS] = {0};
    const struct overrides overrides = scan_settings_overrides(reporter->arguments, given_names);
    const struct stat own = {.st_mode = S_IFREG | S_IRUSR | S_IWUSR,
                             .st_uid = geteuid(),
                             .st_gid = getegid(),
                             .st_mtim.tv_sec = (time_t)time};
    const struct stat stored = overrides_apply(&overrides, &own);
    const struct entry_facts facts = {
        PPS_TYPE_FILE,          PPS_UNKNOWN,   stored.st_mode,      stored.st_mtim.tv_sec,
        stored.st_mtim.tv_nsec, stored.st_uid, .gid = stored.st_gid};
    const pps_status status = entry_describe(entry, name, &facts, &reporter->observer);
    struct owners owners = {.numeric = given[OPTION_NUMERIC_OWNER] || given[OPTION_REPRODUCIBLE]};
    for (enum owner_kind kind = OWNER_USER; kind < OWNER_KINDS; kind++) {
        const bool is_user = kind == OWNER_USER;
        const char *owner =
            given_names[kind] ? given_names[kind]
                              : owners_name(&owners, kind, is_user ? stored.st_uid : stored.st_gid);
        require_memory(owner && pps_entry_set_text(entry, is_user ? PPS_TEXT_USER : PPS_TEXT_GROUP,
                                                   owner) == PPS_OK);
        free(given_names[kind]);
    }
    owners_free(&owners);
    return status;
}

bool streams_write(const struct streams *streams, int64_t time, pps_writer *writer,
                   const struct reporter *reporter)
{
    const struct observer *observer = &reporter->observer;
    pps_entry *entry = allocated(pps_entry_new());
    bool done = true;
    for (size_t i = 0; i < streams->list.count && done; i++) {
        const struct named_stream *stream = &streams->list.items[i];
        done = describe(entry, stream->name, time, reporter) == PPS_OK;
        if (done)
            observer_started(observer, entry);
        done =
            done && observer_writer(observer, writer, pps_writer_add(writer, entry)) == PPS_OK &&
            (stream->command ? copy_output(stream, writer, observer)
                             : piped_copy(STDIN_FILENO, stream->name, writer, observer) == PPS_OK);
    }
    pps_entry_free(entry);
    return done;
}
