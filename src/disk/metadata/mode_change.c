#include "disk/metadata/mode_change.h"

#include "sys/file_status.h"

#include <string.h>
#include <sys/stat.h>

enum {
    ALL_READ = S_IRUSR | S_IRGRP | S_IROTH,
    ALL_WRITE = S_IWUSR | S_IWGRP | S_IWOTH,
    ALL_EXECUTE = S_IXUSR | S_IXGRP | S_IXOTH,
    SET_IDS = S_ISUID | S_ISGID,
    USUAL_DIGITS = 4
};

struct action {
    char sign;
    mode_t bits;
    mode_t scope; /* the bits that "=" clears */
};

static bool is_one_of(char letter, const char *letters)
{
    return letter && strchr(letters, letter);
}

static void act(struct action action, mode_t *mode)
{
    if (action.sign == '=')
        *mode &= ~action.scope;
    *mode = action.sign == '-' ? *mode & ~action.bits : *mode | action.bits;
}

/* A folder keeps its set-ID bits unless they are named. */
static mode_t spared_bits(mode_t mode)
{
    return S_ISDIR(mode) ? SET_IDS : 0;
}

static bool read_octal(const char **text, mode_t *bits)
{
    for (*bits = 0; is_one_of(**text, "01234567") && *bits <= ALLPERMS; ++*text)
        *bits = *bits * 8 + (mode_t)(**text - '0');
    return *bits <= ALLPERMS && (!**text || **text == ',');
}

static mode_t bits_of_class(char letter)
{
    switch (letter) {
    case 'u':
        return S_IRWXU | S_ISUID;
    case 'g':
        return S_IRWXG | S_ISGID;
    case 'o':
        return S_IRWXO | S_ISVTX;
    default:
        return ALLPERMS;
    }
}

static mode_t bits_of_permission(char letter, mode_t mode)
{
    switch (letter) {
    case 'r':
        return ALL_READ;
    case 'w':
        return ALL_WRITE;
    case 'x':
        return ALL_EXECUTE;
    case 'X':
        return S_ISDIR(mode) || mode & ALL_EXECUTE ? ALL_EXECUTE : 0;
    case 's':
        return SET_IDS;
    default:
        return S_ISVTX;
    }
}

/* Reads letters such as "rw", or one class whose permissions are to be copied. */
static mode_t read_permissions(const char **text, mode_t mode)
{
    if (is_one_of(**text, "ugo")) {
        mode_t held = mode & bits_of_class(*(*text)++);
        return (held & ALL_READ ? ALL_READ : 0U) | (held & ALL_WRITE ? ALL_WRITE : 0U) |
               (held & ALL_EXECUTE ? ALL_EXECUTE : 0U);
    }
    mode_t bits = 0;
    while (is_one_of(**text, "rwxXst"))
        bits |= bits_of_permission(*(*text)++, mode);
    return bits;
}

static bool apply_clause(const char **text, mode_t mask, mode_t *mode)
{
    mode_t who = 0;
    while (is_one_of(**text, "ugoa"))
        who |= bits_of_class(*(*text)++);
    if (!is_one_of(**text, "+-="))
        return false;
    while (is_one_of(**text, "+-=")) {
        struct action action = {.sign = *(*text)++, .scope = who ? who : ALLPERMS};
        if (!is_one_of(**text, "01234567")) {
            action.bits = read_permissions(text, *mode) & (who ? who : ~mask);
            action.scope &= ~spared_bits(*mode);
        } else if (who || !read_octal(text, &action.bits)) {
            return false;
        }
        act(action, mode);
    }
    return true;
}

static bool apply_number(const char *text, mode_t *mode)
{
    struct action action = {.sign = '=', .scope = ALLPERMS};
    if (strlen(text) <= USUAL_DIGITS)
        action.scope &= ~spared_bits(*mode);
    if (!read_octal(&text, &action.bits) || *text)
        return false;
    act(action, mode);
    return true;
}

bool mode_change_apply(const char *change, mode_t mask, mode_t *mode)
{
    if (is_one_of(*change, "01234567"))
        return apply_number(change, mode);
    while (apply_clause(&change, mask, mode))
        if (*change++ != ',')
            return change[-1] == '\0';
    return false;
}
