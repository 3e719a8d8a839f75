#include "disk/restore/case_twins.h"

#include "disk/common/age.h"
#include "disk/common/path.h"

#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <wchar.h>
#include <wctype.h>

enum {
    ASCII_END = 0x80
};

/* Appends the lower case of the UTF-8 character at `text`, and returns how many bytes that took.
 * Any other byte stays as it is. */
static size_t fold_character(struct case_twins *self, const char *text)
{
    if (!self->tried_locale)
        self->locale = newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL);
    self->tried_locale = true;
    char bytes[MB_LEN_MAX];
    size_t taken = SIZE_MAX, size = SIZE_MAX;
    if (self->locale) {
        locale_t before = uselocale(self->locale);
        wchar_t character;
        taken = mbrtowc(&character, text, strnlen(text, MB_LEN_MAX), &(mbstate_t){0});
        if (taken <= MB_LEN_MAX)
            size = wcrtomb(bytes, (wchar_t)towlower(towupper((wint_t)character)), &(mbstate_t){0});
        uselocale(before);
    }
    bool folded = size <= MB_LEN_MAX;
    pps_buffer_append(&self->folded, folded ? bytes : text, folded ? size : 1);
    return folded ? taken : 1;
}

bool case_twins_take(struct case_twins *self, const char *path)
{
    buffer_clear(&self->folded);
    while (*path) {
        uint8_t byte = (uint8_t)*path;
        if (byte >= ASCII_END) {
            path += fold_character(self, path);
            continue;
        }
        pps_buffer_append_byte(&self->folded,
                               byte >= 'A' && byte <= 'Z' ? (uint8_t)(byte - 'A' + 'a') : byte);
        path++;
    }
    pps_buffer_append_byte(&self->folded, 0);
    return !self->folded.failed;
}

const char *case_twins_folded(const struct case_twins *self)
{
    return text_at(&self->folded, 0);
}

bool case_twins_find(const struct case_twins *self, uint64_t *number)
{
    return key_map_get(&self->spellings, key_of_text(case_twins_folded(self)), number);
}

bool case_twins_add(struct case_twins *self, const char *path, uint64_t number)
{
    const char *folded = case_twins_folded(self);
    return (strcmp(path, folded) == 0 && !case_twins_find(self, NULL)) ||
           key_map_put(&self->spellings, key_of_text(folded), number);
}

static bool find_status(struct folders *folders, size_t trusted, const char *path,
                        struct stat *status)
{
    int folder;
    return folders_open_parent(folders, path, trusted, &folder) == 0 &&
           fstatat(folder, path_leaf(path), status, AT_SYMLINK_NOFOLLOW) == 0;
}

static bool starts_with_part(const char *path, const char *part)
{
    size_t length = strlen(part);
    return strncmp(path, part, length) == 0 && (path[length] == '/' || !path[length]);
}

/* Whether the folder where the two paths part has an entry for each spelling. `otherwise` is the
 * answer where it cannot be listed. */
static bool lists_both(struct folders *folders, size_t trusted, const char *a, const char *b,
                       bool otherwise)
{
    size_t start = 0;
    for (size_t at = 0; a[at] && a[at] == b[at]; at++)
        if (a[at] == '/')
            start = at + 1;
    char *common = strndup(a, start);
    int folder, fd = -1;
    if (common && folders_open_parent(folders, common, trusted, &folder) == 0)
        fd = openat(folder, ".", O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    free(common);
    DIR *listing = fd < 0 ? NULL : fdopendir(fd);
    if (!listing) {
        if (fd >= 0)
            close(fd);
        return otherwise;
    }
    unsigned found = 0;
    for (const struct dirent *item; found < 2 && (item = readdir(listing)) != NULL;)
        found +=
            starts_with_part(a + start, item->d_name) || starts_with_part(b + start, item->d_name);
    closedir(listing);
    return found == 2;
}

/* Inode numbers cannot settle it: FUSE may give each spelling its own, and hard links share one. */
bool case_twins_coincide(struct folders *folders, size_t trusted, const char *a, const char *b)
{
    struct stat first, second;
    return find_status(folders, trusted, a, &first) && find_status(folders, trusted, b, &second) &&
           first.st_size == second.st_size && time_equals(first.st_mtim, second.st_mtim) &&
           !lists_both(folders, trusted, a, b, first.st_ino != second.st_ino);
}

void case_twins_free(struct case_twins *self)
{
    key_map_free(&self->spellings);
    pps_buffer_free(&self->folded);
    if (self->locale)
        freelocale(self->locale);
}
