#include "disk/files/volume_name.h"

#include "sys/extended_attributes.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MIN_DIGITS = 3
};

static const char mark[] = "user.pps.volume";

struct volume_name volume_name(const char *name, size_t number)
{
    struct volume_name result;
    snprintf(result.text, sizeof result.text, "%s.%0*zu", name, MIN_DIGITS, number);
    return result;
}

size_t volume_number(const char *path, size_t *length)
{
    const char *dot = strrchr(path, '.');
    if (!dot || dot == path || dot[-1] == '/')
        return 0;
    const size_t digits = strspn(dot + 1, "0123456789");
    if (dot[1 + digits] || digits < MIN_DIGITS || (digits > MIN_DIGITS && dot[1] == '0'))
        return 0;
    const unsigned long number = strtoul(dot + 1, NULL, 10);
    *length = (size_t)(dot - path);
    return number <= MAX_VOLUMES ? number : 0;
}

void volume_mark_first(int fd)
{
    /* If this fails, a set of one volume is taken for a plain archive, which has the same bytes. */
    (void)sys_xattr_set(&(struct file_ref){.fd = fd}, mark, "1", 1);
}

bool volume_is_marked(const char *path)
{
    static const char ending[] = ".pps.001";
    const struct file_ref file = {.fd = -1, .folder = AT_FDCWD, .name = path, .follow = true};
    if (sys_xattr_get(&file, mark, NULL) >= 0)
        return true;
    const size_t length = strlen(path), wanted = sizeof ending - 1;
    return errno == ENOTSUP && length >= wanted && strcmp(path + length - wanted, ending) == 0;
}
