/* The handler does all the work itself and never returns, so it does not matter what the program
 * was waiting for. It always runs on the main thread, which is the only one that changes files: the
 * others block every signal. */
#include "cli/output/signals.h"

#include "cli/output/cleanup.h"
#include "util/compiler.h"

#include <signal.h>
#include <unistd.h>

enum {
    EXIT_BY_SIGNAL = 128 /* plus its number, as shells report it */
};

static void on_signal(int number)
{
    cleanup_before_exit();
    sigset_t only;
    sigemptyset(&only);
    sigaddset(&only, number);
    signal(number, SIG_DFL);
    pthread_sigmask(SIG_UNBLOCK, &only, NULL);
    raise(number);
    /* Process 1 survives that. */
    _exit(EXIT_BY_SIGNAL + number);
}

static void (*current_handler)(int number) = on_signal;

static void handle(int number)
{
    struct sigaction action = {.sa_handler = current_handler};
    sigfillset(&action.sa_mask);
    sigaction(number, &action, NULL);
}

/* What nohup(1) or the shell has us ignore stays ignored, and a profiler keeps its handler. */
static void handle_instead(int number, void (*replaced)(int number))
{
    struct sigaction inherited;
    if (sigaction(number, NULL, &inherited) == 0 && inherited.sa_handler == replaced)
        handle(number);
}

static void handle_all_instead(void (*replaced)(int number))
{
    /* All that end a process by default, but for those that report a crash or a failed write. */
    static const int stopping[] = {SIGHUP,  SIGINT,    SIGQUIT, SIGTERM, SIGUSR1, SIGUSR2,
                                   SIGALRM, SIGVTALRM, SIGPROF, SIGXCPU, SIGIO,   SIGPWR};
    for (size_t i = 0; i < COUNT_OF(stopping); i++)
        handle_instead(stopping[i], replaced);
    for (int number = SIGRTMIN; number <= SIGRTMAX; number++)
        handle_instead(number, replaced);
}

void signals_install(void)
{
    handle_all_instead(SIG_DFL);
}

void signals_divert(void (*handler)(int number))
{
    void (*replaced)(int number) = current_handler;
    current_handler = handler ? handler : on_signal;
    handle_all_instead(replaced);
}

void signals_report_failed_writes(void)
{
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

void signals_allow_closed_pipe(void)
{
    handle(SIGPIPE);
}
