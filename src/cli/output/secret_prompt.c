#include "cli/output/secret_prompt.h"

#include "disk/common/descriptor.h"

#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <termios.h>

/* Global, so that the signal handlers can reach them. */
static atomic_int terminal = -1;
static const char *prompt_text;
static struct termios usual_modes;
static struct sigaction usual_on_suspend, usual_on_continue;

/* In the background the modes are the shell's. A terminal that does not control this process has
 * no such notion. */
static bool is_in_foreground(int fd)
{
    const pid_t group = tcgetpgrp(fd);
    return group < 0 || group == getpgrp();
}

void secret_prompt_restore_terminal(void)
{
    const int fd = terminal;
    if (fd >= 0 && is_in_foreground(fd))
        tcsetattr(fd, TCSANOW, &usual_modes);
}

static int hide_and_ask(void)
{
    struct termios modes = usual_modes;
    modes.c_lflag = (modes.c_lflag & ~(tcflag_t)ECHO) | ICANON | ECHONL;
    modes.c_iflag = (modes.c_iflag & ~(tcflag_t)(INLCR | IGNCR)) | ICRNL;
    if (tcsetattr(terminal, TCSADRAIN, &modes) != 0)
        return errno;
    return pps_descriptor_write(terminal, prompt_text, strlen(prompt_text));
}

/* After `bg` the read stops the process again, and so leads to another call. */
static void on_continue(int number)
{
    (void)number;
    const int saved_errno = errno;
    if (is_in_foreground(terminal))
        hide_and_ask();
    errno = saved_errno;
}

static void on_suspend(int number)
{
    const int saved_errno = errno;
    secret_prompt_restore_terminal();
    struct sigaction handler;
    sigaction(number, &(struct sigaction){.sa_handler = SIG_DFL}, &handler);
    raise(number);
    sigaction(number, &handler, NULL);
    /* An orphaned job and process 1 do not stop, and so get no SIGCONT, yet the echo must go off
     * again. Where one is pending already, the two merge. */
    kill(getpid(), SIGCONT);
    errno = saved_errno;
}

static sigset_t job_signals(void)
{
    sigset_t set;
    sigemptyset(&set);
    sigaddset(&set, SIGTSTP);
    sigaddset(&set, SIGCONT);
    return set;
}

static void follow_job_control(void)
{
    struct sigaction action = {.sa_handler = on_continue, .sa_mask = job_signals()};
    sigaction(SIGCONT, &action, &usual_on_continue);
    action = (struct sigaction){.sa_handler = on_suspend, .sa_flags = SA_NODEFER};
    sigemptyset(&action.sa_mask);
    sigaddset(&action.sa_mask, SIGCONT);
    sigaction(SIGTSTP, NULL, &usual_on_suspend);
    if (usual_on_suspend.sa_handler != SIG_IGN)
        sigaction(SIGTSTP, &action, NULL);
}

int secret_prompt_open(int fd, const char *text)
{
    /* tcdrain stops a background job until `fg`. Before that, the modes would be those of the
     * shell's line editor, in which Enter ends no line. */
    if (tcdrain(fd) != 0 || tcgetattr(fd, &usual_modes) != 0)
        return errno;
    const sigset_t held = job_signals();
    sigset_t before;
    pthread_sigmask(SIG_BLOCK, &held, &before);
    prompt_text = text;
    terminal = fd;
    follow_job_control();
    const int error = hide_and_ask();
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return error;
}

void secret_prompt_close(void)
{
    if (terminal < 0)
        return;
    const sigset_t held = job_signals();
    sigset_t before;
    pthread_sigmask(SIG_BLOCK, &held, &before);
    sigaction(SIGTSTP, &usual_on_suspend, NULL);
    sigaction(SIGCONT, &usual_on_continue, NULL);
    secret_prompt_restore_terminal();
    terminal = -1;
    pthread_sigmask(SIG_SETMASK, &before, NULL);
}
