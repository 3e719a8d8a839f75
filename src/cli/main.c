#include "cli/archives/folder.h"
#include "cli/archives/lock.h"
#include "cli/commands/commands.h"
#include "cli/listing/listing.h"
#include "cli/options/code_page.h"
#include "cli/options/command_line.h"
#include "cli/options/encryption.h"
#include "cli/options/help.h"
#include "cli/options/totals.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "cli/output/signals.h"
#include "sys/resources.h"

#include <errno.h>
#include <fcntl.h>
#include <unistd.h>

/* Were one of the three closed, an archive could take its number and receive our messages. The
 * stand-in is open the wrong way round, so that using it still fails. */
static void occupy_standard_descriptors(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++)
        if (fcntl(fd, F_GETFD) < 0 &&
            open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY) < 0)
            _exit(EXIT_STATUS_FAILURE);
}

static void set_buffers(void)
{
    static char output_buffer[1 << 16];
    static char message_buffer[BUFSIZ];
    setvbuf(stdout, output_buffer, isatty(STDOUT_FILENO) ? _IOLBF : _IOFBF, sizeof output_buffer);
    setvbuf(stderr, message_buffer, _IOLBF, sizeof message_buffer);
}

static void close_standard_output(void)
{
    int error = fflush(stdout) != 0 ? errno : ferror(stdout) ? EIO : 0;
    if (close(STDOUT_FILENO) != 0 && errno != EINTR && !error)
        error = errno;
    if (error)
        message_errno("standard output", "write", error);
}

/* Whether -v prints the entries' names. In the other commands it asks for the summary. */
static bool names_entries(enum command command)
{
    return option_applies(OPTION_EXCLUDE, command) || command == COMMAND_VERIFY;
}

static void run(const struct arguments *arguments)
{
    if (arguments->given[OPTION_QUIET])
        message_silence_notes();
    else
        progress_enable(arguments->given[OPTION_VERBOSE] && !names_entries(arguments->command));
    signals_report_failed_writes();
    resources_tame_allocator();
    listing_configure(arguments);
    lock_configure(arguments);
    encryption_start(arguments);
    totals_start(arguments);
    commands_run(arguments);
    code_page_report(SEVERITY_WARNING);
    progress_finish(!message_failed());
    totals_finish(arguments);
}

int main(int argc, char **argv)
{
    signals_install();
    occupy_standard_descriptors();
    set_buffers();
    struct arguments arguments;
    arguments_read(&arguments, argv + (argc > 0));
    if (arguments.given[OPTION_HELP]) {
        help_print(stdout, arguments.command);
    } else if (arguments.given[OPTION_VERSION]) {
        printf("pps %s\n", pps_version());
    } else if (arguments.command == COMMAND_NONE) {
        message(SEVERITY_ERROR, NULL, "no command given");
        help_print(stderr, COMMAND_NONE);
    } else {
        folder_set_defaults(&arguments);
        run(&arguments);
    }
    arguments_free(&arguments);
    close_standard_output();
    return (int)message_exit_status();
}
