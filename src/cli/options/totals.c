#include "cli/options/totals.h"

#include "cli/options/input.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "cli/output/quantity.h"
#include "util/compiler.h"

#include <inttypes.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/stat.h>

static struct {
    bool writing;
    bool at_end;
    sigset_t signals;
    double start;
    uint64_t size_before;
    _Atomic uint64_t current;
    uint64_t max; /* the largest of any pass */
} totals;

/* Without the blank, since scripts count the fields of tar's line. */
static struct short_text compact_size(uint64_t size)
{
    struct short_text result = format_size(size);
    char *blank = strchr(result.text, ' ');
    memmove(blank, blank + 1, strlen(blank));
    return result;
}

static void print_total(bool written, uint64_t size)
{
    double elapsed = seconds_on(CLOCK_MONOTONIC) - totals.start;
    uint64_t speed = elapsed > 0 ? (uint64_t)((double)size / elapsed) : 0;
    progress_erase();
    fprintf(stderr, "Total bytes %s: %" PRIu64 " (%s, %s/s)\n", written ? "written" : "read", size,
            compact_size(size).text, compact_size(speed).text);
}

/* A thread, because a handler may not print, and the work may be waiting on a pipe. */
static void *answer_signals(void *unused)
{
    for (int number; sigwait(&totals.signals, &number) == 0;)
        print_total(totals.writing, totals.current);
    return unused;
}

static int signal_by_name(const char *name)
{
    static const struct {
        const char *name;
        int number;
    } signals[] = {
        {"HUP", SIGHUP}, {"INT", SIGINT}, {"QUIT", SIGQUIT}, {"USR1", SIGUSR1}, {"USR2", SIGUSR2},
    };
    const char *bare = strncmp(name, "SIG", 3) == 0 ? name + 3 : name;
    for (size_t i = 0; i < COUNT_OF(signals); i++)
        if (strcmp(signals[i].name, bare) == 0)
            return signals[i].number;
    fatal(NULL, "--totals takes HUP, INT, QUIT, USR1 or USR2, not '%s'", name);
}

/* The new thread blocks every signal, which leaves the others to the main one. */
static void listen_for_signals(void)
{
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &totals.signals, NULL);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    pthread_t thread;
    int error = pthread_create(&thread, NULL, answer_signals, NULL);
    if (error)
        fatal(NULL, "cannot start a thread for --totals: %s", strerror(error));
    pthread_detach(thread);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}

/* 0 where the archive is no regular file. */
static uint64_t archive_size(const struct arguments *arguments)
{
    const char *path = arguments->named[0];
    struct stat status;
    bool regular = !is_standard_stream(path) && stat(path, &status) == 0 && S_ISREG(status.st_mode);
    return regular ? (uint64_t)status.st_size : 0;
}

void totals_start(const struct arguments *arguments)
{
    if (!arguments->given[OPTION_TOTALS])
        return;
    totals.writing = option_applies(OPTION_FORCE, arguments->command);
    totals.start = seconds_on(CLOCK_MONOTONIC);
    totals.size_before = archive_size(arguments);
    sigemptyset(&totals.signals);
    bool listening = false;
    const struct token *token;
    for (size_t at = 0; (token = arguments_next(arguments, OPTION_TOTALS, &at));) {
        if (token->value)
            sigaddset(&totals.signals, signal_by_name(token->value));
        listening = listening || token->value;
        totals.at_end = totals.at_end || !token->value;
    }
    if (listening)
        listen_for_signals();
}

void totals_count(uint64_t packed)
{
    totals.current = packed;
    if (packed > totals.max)
        totals.max = packed;
}

void totals_finish(const struct arguments *arguments)
{
    if (!totals.at_end)
        return;
    fflush(stdout);
    uint64_t size = archive_size(arguments);
    uint64_t read = totals.size_before ? totals.size_before : totals.max;
    uint64_t written = size && !message_failed() ? size : totals.current;
    bool deleting = arguments->command == COMMAND_DELETE;
    if (!totals.writing || deleting)
        print_total(false, read);
    if (totals.writing)
        print_total(true, written);
    if (deleting)
        fprintf(stderr, "Total bytes deleted: %" PRIu64 "\n", read > written ? read - written : 0);
}
