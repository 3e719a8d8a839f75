/* Paths as text. */
#ifndef PPS_DISK_COMMON_PATH_H
#define PPS_DISK_COMMON_PATH_H

#include "util/buffer.h"

enum path_verdict {
    PATH_INSIDE,   /* the empty path is the destination itself */
    PATH_STRIPPED, /* no part is left */
    PATH_ESCAPES,  /* it has a ".." part */
    PATH_NO_MEMORY
};

/* Puts into `result` where an archive's `path` lands below a destination: without its first
 * `strip` parts, and without empty or "." ones. */
enum path_verdict path_confine(struct buffer *result, const char *path, unsigned strip);

/* The text of the same without stripping, or null where the verdict is not PATH_INSIDE. */
const char *path_confined(struct buffer *result, const char *path);

/* The length up to and with the last slash. */
size_t path_folder_length(const char *path);
/* What follows the last slash, or "." where nothing does. */
const char *path_leaf(const char *path);
/* Whether that is `leaf`, once trailing slashes are taken off. */
bool path_has_leaf(const char *path, const char *leaf);
/* The length without trailing slashes; "/" keeps its one. */
size_t path_trimmed_length(const char *path);
/* The length of the start that an archive leaves out: slashes, and all up to the last "..". */
size_t path_unsafe_length(const char *path);

/* Appends `length` bytes of `part` to the text in `path`, after a slash where one is needed. The
 * terminator is not counted in the size. */
bool path_append(struct buffer *path, const char *part, size_t length);

static inline const char *text_at(const struct buffer *buffer, size_t offset)
{
    return (const char *)buffer->data + offset;
}

/* Adds `text` and its terminator to a pool of texts, and returns its offset. */
size_t text_keep(struct buffer *pool, const char *text);

#endif
