#include "cli/mount/session.h"

#include "cli/mount/requests.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "cli/output/signals.h"

#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    MAX_IDLE_THREADS = 10
};

/* For the signal handler. */
static struct fuse_session *running;
static atomic_int stopping_signal;

static void on_signal(int number)
{
    stopping_signal = number;
    fuse_session_exit(running);
}

/* Permissions are left unchecked, so whoever mounts can read everything. FUSE admits nobody else.
 */
static struct fuse_session *new_session(const char *archive, struct mount_state *state)
{
    struct fuse_args words = FUSE_ARGS_INIT(0, NULL);
    char *options = allocated(strdup("-oro,nosuid,nodev,subtype=pps"));
    char *name = allocate_printf("fsname=%s", archive);
    require_memory(fuse_opt_add_opt_escaped(&options, name) == 0 &&
                   fuse_opt_add_arg(&words, "pps") == 0 && fuse_opt_add_arg(&words, options) == 0);
    struct fuse_session *session =
        fuse_session_new(&words, &mount_requests, sizeof mount_requests, state);
    fuse_opt_free_args(&words);
    free(name);
    free(options);
    return session;
}

/* The mount is in place, so the kernel holds any request until the child serves it. The parent's
 * status never says failure, which would mean that nothing is mounted. */
static bool go_into_background(const struct session_settings *settings)
{
    const int null = open("/dev/null", O_RDWR | O_CLOEXEC);
    const pid_t child = null < 0 ? -1 : fork();
    if (child < 0) {
        message_errno(settings->archive, "go into the background", errno);
        return false;
    }
    if (child > 0)
        _exit(message_failed() ? EXIT_STATUS_WARNINGS : (int)message_exit_status());
    setsid();
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        dup2(null, fd);
    close(null);
    return settings->needs_working_folder || chdir("/") == 0;
}

void session_run(struct mounted_tree *tree, const struct session_settings *settings)
{
    struct mount_state state = {tree, settings->read_ahead, .lock = PTHREAD_MUTEX_INITIALIZER};
    running = new_session(settings->archive, &state);
    if (!running)
        fatal(settings->mount_point, "cannot mount there: libfuse cannot start");
    signals_divert(on_signal);
    if (fuse_session_mount(running, settings->mount_point) != 0)
        fatal(settings->mount_point,
              "cannot mount there; that takes /dev/fuse, fusermount3 (on Debian, in fuse3), and a "
              "folder that you may write to");
    struct fuse_loop_config threads = {.max_idle_threads = MAX_IDLE_THREADS};
    int result = 0;
    if (settings->stays_in_foreground || go_into_background(settings))
        result = fuse_session_loop_mt(running, &threads);
    fuse_session_unmount(running);
    signals_divert(NULL);
    if (stopping_signal != 0)
        raise(stopping_signal);
    if (result < 0)
        message_errno(settings->mount_point, "serve the mount", -result);
    fuse_session_destroy(running);
}
