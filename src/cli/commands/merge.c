#include "cli/commands.h"
#include "cli/lock.h"
#include "cli/message.h"
#include "cli/progress.h"
#include "cli/rewrite.h"

#include <sys/stat.h>
#include <unistd.h>

/* The output may be one of the inputs, and an append to it meanwhile would be lost. */
static int lock_if_present(const char *path)
{
    struct stat status;
    bool present = !is_standard_stream(path) && stat(path, &status) == 0 &&
                   S_ISREG(status.st_mode) && access(path, R_OK | W_OK) == 0;
    return present ? lock_archive(path) : -1;
}

static bool is_an_input(const struct arguments *arguments, const struct stat *file)
{
    for (size_t i = 0; i < arguments->operand_count; i++) {
        const char *path = arguments->operands[i].text;
        struct stat input;
        if ((is_standard_stream(path) ? fstat(STDIN_FILENO, &input) : stat(path, &input)) == 0 &&
            input.st_dev == file->st_dev && input.st_ino == file->st_ino)
            return true;
    }
    return false;
}

/* The command reads like tar's -A, which keeps what its first archive holds. */
static void refuse_to_discard(const struct arguments *arguments, const char *path)
{
    struct stat status;
    if (!arguments->given[OPTION_FORCE] && !is_standard_stream(path) && stat(path, &status) == 0 &&
        S_ISREG(status.st_mode) && status.st_size > 0 && !is_an_input(arguments, &status))
        fatal(path, "exists, and its entries would be lost; name it as an input too to keep them, "
                    "or overwrite it with --force");
}

void command_merge(const struct arguments *arguments)
{
    struct target target;
    int lock = lock_if_present(arguments->named[0]);
    target_open(&target, arguments, arguments->named[0], TARGET_PPS);
    refuse_to_discard(arguments, arguments->named[0]);
    progress_start(target.reporter.archive, true,
                   (struct progress_total){.packed = operands_size(arguments)});
    target_write(&target);
    bool copied = true;
    for (size_t i = 0; i < arguments->operand_count && copied; i++) {
        struct source source;
        source_open(&source, arguments, arguments->operands[i].text, SOURCE_ONE_PASS);
        copied = copy_archive(&target, &source, (struct selection){0});
        source_close(&source);
    }
    if (copied)
        target_finish(&target);
    target_close(&target);
    if (lock >= 0)
        close(lock);
}
