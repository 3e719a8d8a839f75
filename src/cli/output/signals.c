#include "cli/output/signals.h"

#include "cli/output/echo.h"
#include "cli/output/progress.h"
#include "disk/files/temporary.h"
#include "util/compiler.h"

#include <signal.h>
#include <stdatomic.h>

static atomic_bool deferring;
static atomic_int pending;

static void on_signal(int number)
{
    if (deferring && atomic_exchange(&pending, number) == 0)
        return;
    temporary_remove_all();
    echo_restore();
    progress_erase();
    signal(number, SIG_DFL);
    raise(number);
}

void signals_install(void)
{
    static const int fatal_signals[] = {SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU};
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigfillset(&action.sa_mask);
    for (size_t i = 0; i < COUNT_OF(fatal_signals); i++) {
        /* What nohup(1) or the shell has us ignore stays ignored. */
        struct sigaction inherited;
        if (sigaction(fatal_signals[i], NULL, &inherited) == 0 && inherited.sa_handler != SIG_IGN)
            sigaction(fatal_signals[i], &action, NULL);
    }
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

void signals_allow_closed_pipe(void)
{
    signal(SIGPIPE, SIG_DFL);
}

void signals_defer(void)
{
    deferring = true;
}

bool signals_pending(void)
{
    return pending != 0;
}

void signals_resume(void)
{
    deferring = false;
    if (pending)
        raise(pending);
}
