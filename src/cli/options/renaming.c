#include "cli/options/renaming.h"

#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "util/compiler.h"

#include <stdlib.h>
#include <string.h>

/* A script written for tar may well keep its archive's name, so tar's endings count too. */
static const char *const endings[] = {".pps", ".tar", ".gz",   ".tgz", ".taz", ".Z",    ".taZ",
                                      ".bz2", ".tbz", ".tbz2", ".tz2", ".lz",  ".lzma", ".tlz",
                                      ".lzo", ".xz",  ".txz",  ".zst", ".tzst"};

/* The length of what comes before `ending`, or 0 where the text does not end so. */
static size_t stem_length(const char *text, size_t length, const char *ending)
{
    size_t size = strlen(ending);
    return length > size && memcmp(text + length - size, ending, size) == 0 ? length - size : 0;
}

static char *folder_named_after(const char *archive)
{
    const char *leaf = path_leaf(archive);
    size_t length = 0;
    for (size_t i = 0; i < COUNT_OF(endings) && !length; i++)
        length = stem_length(leaf, strlen(leaf), endings[i]);
    size_t inner = stem_length(leaf, length, ".tar");
    if (inner)
        length = inner;
    /* Dots alone would name this folder or its parent. */
    if (strspn(leaf, ".") >= length)
        fatal(archive, "its name gives no folder for --one-top-level; use --one-top-level=DIR");
    return allocated(strndup(leaf, length));
}

void renaming_read(struct renaming *self, const struct arguments *arguments)
{
    *self = (struct renaming){
        .naming = {.transform = arguments->transform,
                   .strip_components = (unsigned)arguments->number[OPTION_STRIP_COMPONENTS]},
    };
    const char *top = arguments->value[OPTION_ONE_TOP_LEVEL];
    if (!arguments->given[OPTION_ONE_TOP_LEVEL] || (top && !*top))
        return;
    self->top_level = top ? allocated(strdup(top)) : folder_named_after(arguments->named[0]);
    if (path_unsafe_length(self->top_level) == 0)
        self->naming.top_level = self->top_level;
}

/* No name can start with a top-level folder that lies outside, so that is one more -C. */
const char *renaming_root(struct renaming *self, const char *folder)
{
    if (!self->top_level || self->naming.top_level)
        return folder;
    free(self->root);
    self->root = NULL;
    if (folder)
        follow_folder(&self->root, folder);
    follow_folder(&self->root, self->top_level);
    return self->root;
}

void renaming_free(struct renaming *self)
{
    free(self->top_level);
    free(self->root);
}
