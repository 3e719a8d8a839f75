#include "cli/options/passphrase.h"

#include "cli/options/input.h"
#include "cli/output/allocate.h"
#include "cli/output/echo.h"
#include "cli/output/escape.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "crypto/cipher.h"
#include "disk/common/descriptor.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/resource.h>
#include <termios.h>
#include <unistd.h>

/* From here on the program's memory holds what is meant to be secret, so it leaves no core file. */
static struct passphrase *passphrase_new(void)
{
    (void)setrlimit(RLIMIT_CORE, &(struct rlimit){0});
    return allocated(pps_secret_new(sizeof(struct passphrase)));
}

void passphrase_free(struct passphrase *passphrase)
{
    pps_secret_free(passphrase);
}

/* A byte at a time, so that nothing after the line is taken, and no buffer keeps a copy. Returns 0
 * or an errno value. */
static int read_line(struct passphrase *line, int fd)
{
    for (line->size = 0; line->size < sizeof line->bytes; line->size++) {
        char *next = &line->bytes[line->size];
        size_t delivered;
        int error = descriptor_read(fd, next, 1, &delivered);
        if (error || delivered == 0)
            return error;
        if (*next == '\n') {
            line->size -= line->size > 0 && next[-1] == '\r';
            break;
        }
    }
    return 0;
}

static _Noreturn void refuse(struct passphrase *passphrase, const char *subject, const char *why)
{
    passphrase_free(passphrase);
    fatal(subject, "%s", why);
}

static void check(struct passphrase *passphrase, const char *subject, int error)
{
    if (!error && passphrase->size > 0 && passphrase->size <= PPS_MAX_PASSPHRASE)
        return;
    const bool is_empty = passphrase->size == 0;
    passphrase_free(passphrase);
    if (error)
        fatal(subject, "cannot read the passphrase: %s", strerror(error));
    if (is_empty)
        fatal(subject, "the passphrase is empty");
    fatal(subject, "the passphrase is longer than %d bytes", PPS_MAX_PASSPHRASE);
}

static bool starts_with(const struct passphrase *passphrase, const char *mark)
{
    return passphrase->size >= strlen(mark) && memcmp(passphrase->bytes, mark, strlen(mark)) == 0;
}

struct passphrase *passphrase_read(const char *path)
{
    static const char utf8_mark[] = "\xEF\xBB\xBF";
    struct passphrase *passphrase = passphrase_new();
    int fd = input_descriptor(path), error = read_line(passphrase, fd);
    close(fd);
    /* Taken as bytes, it could never be typed again. */
    if (starts_with(passphrase, "\xFF\xFE") || starts_with(passphrase, "\xFE\xFF"))
        refuse(passphrase, input_name(path), "the passphrase is in UTF-16; save it as UTF-8");
    if (starts_with(passphrase, utf8_mark)) {
        passphrase->size -= strlen(utf8_mark);
        memmove(passphrase->bytes, passphrase->bytes + strlen(utf8_mark), passphrase->size);
    }
    check(passphrase, input_name(path), error);
    return passphrase;
}

/* Standard input and output may carry data, so it is the controlling terminal that is asked. */
static int open_terminal(void)
{
    int fd = open("/dev/tty", O_RDWR | O_CLOEXEC | O_NOCTTY);
    return fd < 0 && isatty(STDIN_FILENO) ? fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0) : fd;
}

bool passphrase_has_terminal(void)
{
    int fd = open_terminal();
    if (fd >= 0)
        close(fd);
    return fd >= 0;
}

static struct passphrase *prompt(const char *words, const char *archive)
{
    struct passphrase *passphrase = passphrase_new();
    progress_erase();
    int fd = open_terminal();
    FILE *terminal = fd < 0 ? NULL : fdopen(fd, "w");
    int error = terminal ? echo_turn_off(fd) : errno;
    if (terminal && !error) {
        fputs(words, terminal);
        print_escaped(terminal, archive);
        fputs(": ", terminal);
        error = fflush(terminal) == 0 ? read_line(passphrase, fd) : errno;
    }
    /* The rest of a line that is too long must not reach the shell. */
    if (passphrase->size == sizeof passphrase->bytes)
        tcflush(fd, TCIFLUSH);
    echo_restore();
    if (terminal)
        fclose(terminal);
    check(passphrase, archive, error);
    return passphrase;
}

struct passphrase *passphrase_ask(const char *archive)
{
    return prompt("Passphrase for ", archive);
}

struct passphrase *passphrase_ask_twice(const char *archive)
{
    struct passphrase *passphrase = prompt("New passphrase for ", archive);
    struct passphrase *again = prompt("Repeat the passphrase for ", archive);
    const bool same = again->size == passphrase->size &&
                      memcmp(again->bytes, passphrase->bytes, again->size) == 0;
    passphrase_free(again);
    if (!same)
        refuse(passphrase, archive, "the two passphrases differ");
    return passphrase;
}
