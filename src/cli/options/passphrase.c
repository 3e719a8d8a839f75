#include "cli/options/passphrase.h"

#include "cli/options/input.h"
#include "cli/output/allocate.h"
#include "cli/output/escape.h"
#include "cli/output/message.h"
#include "cli/output/progress.h"
#include "cli/output/secret_prompt.h"
#include "crypto/cipher.h"
#include "disk/common/descriptor.h"
#include "sys/lookahead.h"
#include "sys/secrecy.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

enum {
    LOOKAHEAD_SIZE = 1 << 14,
    /* For a program that has written a line to a pipe, and has not yet closed it. */
    LOOKAHEAD_MILLISECONDS = 200
};

/* From here on the program's memory holds secrets. */
static struct passphrase *passphrase_new(void)
{
    sys_forbid_dumps();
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
        int error = pps_descriptor_read(fd, next, 1, &delivered);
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

static enum key_file_kind classify_file(struct passphrase *line, int fd)
{
    char *rest = allocated(pps_secret_new(LOOKAHEAD_SIZE + 1));
    const size_t size = sys_look_ahead(fd, rest, LOOKAHEAD_SIZE, LOOKAHEAD_MILLISECONDS);
    line->bytes[line->size] = '\0';
    const enum key_file_kind kind = key_file_classify(line->bytes, line->size, rest, size);
    pps_secret_free(rest);
    return kind;
}

struct passphrase *passphrase_read(const char *path)
{
    static const char utf8_mark[] = "\xEF\xBB\xBF";
    struct passphrase *passphrase = passphrase_new();
    int fd = input_descriptor(path), error = read_line(passphrase, fd);
    /* Nobody could type the bytes of UTF-16 at a prompt. */
    if (starts_with(passphrase, "\xFF\xFE") || starts_with(passphrase, "\xFE\xFF"))
        refuse(passphrase, input_name(path), "the passphrase is in UTF-16; save it as UTF-8");
    if (starts_with(passphrase, utf8_mark)) {
        passphrase->size -= strlen(utf8_mark);
        memmove(passphrase->bytes, passphrase->bytes + strlen(utf8_mark), passphrase->size);
    }
    check(passphrase, input_name(path), error);
    passphrase->file_kind = classify_file(passphrase, fd);
    close(fd);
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

/* The caller frees it. */
static char *prompt_text(const char *words, const char *archive)
{
    char *text = NULL;
    size_t size;
    FILE *out = allocated(open_memstream(&text, &size));
    fputs(words, out);
    print_escaped(out, archive);
    fputs(": ", out);
    return allocated(fclose(out) == 0 ? text : NULL);
}

static struct passphrase *prompt(const char *words, const char *archive)
{
    struct passphrase *passphrase = passphrase_new();
    char *text = prompt_text(words, archive);
    progress_erase();
    const int fd = open_terminal();
    int error = fd < 0 ? errno : secret_prompt_open(fd, text);
    if (!error)
        error = read_line(passphrase, fd);
    /* The rest of a line that is too long must not reach the shell. */
    if (passphrase->size == sizeof passphrase->bytes)
        tcflush(fd, TCIFLUSH);
    secret_prompt_close();
    if (fd >= 0)
        close(fd);
    free(text);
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
