#include "disk/common/naming.h"

#include <stdlib.h>
#include <string.h>

static bool starts_with_folder(const char *path, const char *folder)
{
    size_t length = strlen(folder);
    return strncmp(path, folder, length) == 0 && (path[length] == '/' || !path[length]);
}

static enum path_verdict put_under(const char *folder, struct buffer *path)
{
    if (starts_with_folder(text_at(path, 0), folder))
        return PATH_INSIDE;
    struct buffer joined = {0};
    enum path_verdict verdict = PATH_NO_MEMORY;
    if (path_append(&joined, folder, strlen(folder)) &&
        path_append(&joined, text_at(path, 0), path->size))
        verdict = path_confine(path, text_at(&joined, 0), 0);
    pps_buffer_free(&joined);
    return verdict;
}

static enum path_verdict confine_transformed(const struct naming *self, enum transform_scope scope,
                                             const char *name, struct buffer *result)
{
    enum path_verdict verdict = path_confine(result, name, 0);
    if (verdict != PATH_INSIDE)
        return verdict;
    char *changed = transform_apply(self->transform, scope, name);
    if (!changed)
        return PATH_NO_MEMORY;
    verdict = path_confine(result, changed + path_unsafe_length(changed), self->strip_components);
    free(changed);
    return verdict;
}

enum path_verdict naming_place(const struct naming *self, enum transform_scope scope,
                               const char *name, struct buffer *result)
{
    enum path_verdict verdict = self->transform
                                    ? confine_transformed(self, scope, name, result)
                                    : path_confine(result, name, self->strip_components);
    return verdict == PATH_INSIDE && self->top_level ? put_under(self->top_level, result) : verdict;
}
