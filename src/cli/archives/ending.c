#include "cli/archives/ending.h"

#include "cli/output/message.h"
#include "util/compiler.h"

#include <string.h>
#include <strings.h>

static const char *const exported[] = {
    "tar", "pax", "tgz", "tbz",  "tbz2", "txz", "tzst", "gz", "bz2",  "xz",
    "zst", "lz4", "lz",  "lzma", "Z",    "zip", "jar",  "7z", "cpio",
};
static const char *const others[] = {
    "taz", "tb2", "tz2",  "tlz", "tzo", "bz",  "lzo",  "br",   "zstd", "gzip", "bzip2",
    "bz3", "lrz", "zipx", "war", "apk", "whl", "epub", "cbz",  "rar",  "cab",  "iso",
    "ar",  "deb", "rpm",  "xar", "lzh", "lha", "arj",  "zpaq", "wim",  "dmg",  "squashfs",
};

static bool is_among(const char *ending, const char *const *endings, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (strcasecmp(ending, endings[i]) == 0)
            return true;
    return false;
}

void note_foreign_ending(const char *path)
{
    const char *dot = strrchr(path, '.');
    bool exportable = dot && is_among(dot + 1, exported, COUNT_OF(exported));
    if (exportable || (dot && is_among(dot + 1, others, COUNT_OF(others))))
        message(SEVERITY_NOTE, path,
                "despite its name this will be a .pps archive, which only pps reads; %s",
                exportable ? "'pps export' converts one to the format that the name promises"
                           : "a name that ends in .pps would say so");
}
