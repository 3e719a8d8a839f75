#include "disk/common/path.h"

#include <string.h>

static bool is_parent(const char *part, size_t length)
{
    return length == 2 && part[0] == '.' && part[1] == '.';
}

bool path_append(struct buffer *path, const char *part, size_t length)
{
    if (!pps_buffer_reserve(path, length + 2))
        return false;
    if (path->size > 0 && path->data[path->size - 1] != '/')
        pps_buffer_append_byte(path, '/');
    pps_buffer_append(path, part, length);
    path->data[path->size] = '\0';
    return true;
}

enum path_verdict path_confine(struct buffer *result, const char *path, unsigned strip)
{
    buffer_clear(result);
    path_append(result, "", 0);
    size_t parts = 0;
    while (*(path += strspn(path, "/"))) {
        size_t length = strcspn(path, "/");
        if (is_parent(path, length))
            return PATH_ESCAPES;
        if (++parts > strip && !(length == 1 && *path == '.'))
            path_append(result, path, length);
        path += length;
    }
    if (result->failed)
        return PATH_NO_MEMORY;
    return strip > 0 && parts <= strip ? PATH_STRIPPED : PATH_INSIDE;
}

const char *path_confined(struct buffer *result, const char *path)
{
    return path_confine(result, path, 0) == PATH_INSIDE ? text_at(result, 0) : NULL;
}

size_t path_folder_length(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? (size_t)(slash - path) + 1 : 0;
}

const char *path_leaf(const char *path)
{
    const char *leaf = path + path_folder_length(path);
    return *leaf ? leaf : ".";
}

bool path_has_leaf(const char *path, const char *leaf)
{
    const size_t end = path_trimmed_length(path), length = strlen(leaf);
    return end >= length && memcmp(path + end - length, leaf, length) == 0 &&
           (end == length || path[end - length - 1] == '/');
}

size_t path_trimmed_length(const char *path)
{
    size_t length = strlen(path);
    while (length > 1 && path[length - 1] == '/')
        length--;
    return length;
}

size_t path_unsafe_length(const char *path)
{
    size_t unsafe = strspn(path, "/");
    for (size_t at = unsafe; path[at];) {
        size_t length = strcspn(path + at, "/");
        bool parent = is_parent(path + at, length);
        at += length;
        at += strspn(path + at, "/");
        if (parent)
            unsafe = at;
    }
    return unsafe;
}

size_t text_keep(struct buffer *pool, const char *text)
{
    size_t offset = pool->size;
    pps_buffer_append(pool, text, strlen(text) + 1);
    return offset;
}
