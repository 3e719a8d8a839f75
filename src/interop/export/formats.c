#include "interop/export/formats.h"

#include "disk/common/path.h"
#include "util/compiler.h"

#include <archive.h>
#include <string.h>
#include <strings.h>

enum {
    HOLDS_ALL = (1 << FEATURES) - 1,
    HOLDS_AS_CPIO = 1 << FEATURE_SPECIAL_FILES | 1 << FEATURE_OWNERS,
    HOLDS_AS_TAR =
        HOLDS_AS_CPIO | 1 << FEATURE_HARD_LINKS | 1 << FEATURE_OWNER_NAMES | 1 << FEATURE_VERSIONS
};

#define ELEVEN_OCTAL_DIGITS INT64_C(077777777777)

/* cpio is not counted on for hard links, since its readers match inode numbers in differing ways.
 * Nor is it for versions: cpio(1) keeps the one with the latest time, wherever that stands. */
static const struct format formats[] = {
    {"pax", ARCHIVE_FORMAT_TAR_PAX_INTERCHANGE, HOLDS_ALL, INT64_MIN, INT64_MAX},
    {"ustar", ARCHIVE_FORMAT_TAR_USTAR, HOLDS_AS_TAR, 0, ELEVEN_OCTAL_DIGITS},
    {"gnutar", ARCHIVE_FORMAT_TAR_GNUTAR, HOLDS_AS_TAR, 0, ELEVEN_OCTAL_DIGITS},
    {"cpio", ARCHIVE_FORMAT_CPIO_POSIX, HOLDS_AS_CPIO, 0, ELEVEN_OCTAL_DIGITS},
    {"newc", ARCHIVE_FORMAT_CPIO_SVR4_NOCRC, HOLDS_AS_CPIO, 0, UINT32_MAX},
    {"zip", ARCHIVE_FORMAT_ZIP, 1 << FEATURE_OWNERS, 0, UINT32_MAX},
    {"7zip", ARCHIVE_FORMAT_7ZIP, 0, 0, ELEVEN_OCTAL_DIGITS},
};

static const struct ending {
    const char *text;
    const char *format; /* null where the ending tells only the compression */
    int filter;
} endings[] = {
    {"tar", "pax", ARCHIVE_FILTER_NONE},    {"posix", "pax", ARCHIVE_FILTER_NONE},
    {"gnu", "gnutar", ARCHIVE_FILTER_NONE}, {"odc", "cpio", ARCHIVE_FILTER_NONE},
    {"jar", "zip", ARCHIVE_FILTER_NONE},    {"7z", "7zip", ARCHIVE_FILTER_NONE},
    {"tgz", "pax", ARCHIVE_FILTER_GZIP},    {"tbz", "pax", ARCHIVE_FILTER_BZIP2},
    {"tbz2", "pax", ARCHIVE_FILTER_BZIP2},  {"txz", "pax", ARCHIVE_FILTER_XZ},
    {"tzst", "pax", ARCHIVE_FILTER_ZSTD},   {"gz", NULL, ARCHIVE_FILTER_GZIP},
    {"bz2", NULL, ARCHIVE_FILTER_BZIP2},    {"xz", NULL, ARCHIVE_FILTER_XZ},
    {"zst", NULL, ARCHIVE_FILTER_ZSTD},     {"lz4", NULL, ARCHIVE_FILTER_LZ4},
    {"lz", NULL, ARCHIVE_FILTER_LZIP},      {"lzma", NULL, ARCHIVE_FILTER_LZMA},
    {"Z", NULL, ARCHIVE_FILTER_COMPRESS},   {"zstd", NULL, ARCHIVE_FILTER_ZSTD},
    {"gzip", NULL, ARCHIVE_FILTER_GZIP},    {"bzip2", NULL, ARCHIVE_FILTER_BZIP2},
    {"taz", "pax", ARCHIVE_FILTER_GZIP},    {"tz2", "pax", ARCHIVE_FILTER_BZIP2},
    {"tb2", "pax", ARCHIVE_FILTER_BZIP2},   {"tlz", "pax", ARCHIVE_FILTER_LZMA},
};

/* Archive formats and compressors that export does not write. */
static const char *const unwritten_endings[] = {
    "a",   "ace",  "age",   "apk",  "ar",  "arc",  "arj", "br",   "bz",   "bz3",  "cab",      "cb7",
    "cbr", "cbz",  "deb",   "dmg",  "ear", "epub", "gpg", "grz",  "iso",  "lha",  "lrz",      "lzh",
    "lzo", "lzop", "mtree", "pps",  "rar", "rpm",  "rz",  "shar", "sit",  "sqfs", "squashfs", "sz",
    "tzo", "uu",   "war",   "warc", "whl", "wim",  "xar", "xpi",  "zipx", "zoo",  "zpaq",
};

const char *export_format_name(size_t index)
{
    return index < COUNT_OF(formats) ? formats[index].name : NULL;
}

static bool is_word(const char *word, const char *text, size_t length)
{
    return strlen(word) == length && strncasecmp(word, text, length) == 0;
}

static const struct format *find_format(const char *text, size_t length)
{
    for (size_t i = 0; i < COUNT_OF(formats); i++)
        if (is_word(formats[i].name, text, length))
            return &formats[i];
    return NULL;
}

static bool apply_part(const char *text, size_t length, struct packaging *chosen)
{
    for (const struct ending *ending = endings; ending < endings + COUNT_OF(endings); ending++) {
        if (!is_word(ending->text, text, length))
            continue;
        if (ending->format)
            chosen->format = find_format(ending->format, strlen(ending->format));
        if (ending->filter != ARCHIVE_FILTER_NONE)
            chosen->filter = ending->filter;
        return true;
    }
    chosen->format = find_format(text, length);
    return chosen->format != NULL;
}

/* Reads parts from the end of `text` until one tells the format. Returns whether all were known. */
static bool apply_parts(const char *text, struct packaging *chosen)
{
    for (size_t end = strlen(text);;) {
        const char *dot = memrchr(text, '.', end);
        size_t start = dot ? (size_t)(dot - text) + 1 : 0;
        if (!apply_part(text + start, end - start, chosen))
            return false;
        if (!dot || chosen->format)
            return !dot;
        end = start - 1;
    }
}

const char *packaging_unwritten_ending(const char *name)
{
    const char *leaf = path_leaf(name), *dot = strrchr(leaf, '.');
    /* The ending that should tell the format may stand before that of a compressor. */
    for (; dot; dot = memrchr(leaf, '.', (size_t)(dot - leaf))) {
        struct packaging named = {NULL, ARCHIVE_FILTER_NONE};
        size_t length = strcspn(dot + 1, ".");
        for (size_t i = 0; i < COUNT_OF(unwritten_endings); i++)
            if (is_word(unwritten_endings[i], dot + 1, length))
                return unwritten_endings[i];
        if (!apply_part(dot + 1, length, &named) || named.format)
            break;
    }
    return NULL;
}

bool packaging_choose(const char *name, const char *format, struct packaging *chosen)
{
    struct packaging named = {NULL, ARCHIVE_FILTER_NONE};
    *chosen = named;
    const char *dot = strchr(path_leaf(name), '.');
    if (dot)
        apply_parts(dot + 1, &named);
    bool known = !format || apply_parts(format, chosen);
    if (!chosen->format)
        chosen->format = named.format ? named.format : &formats[0];
    if (chosen->filter == ARCHIVE_FILTER_NONE)
        chosen->filter = named.filter;
    return known;
}

bool export_is_pps_name(const char *name)
{
    const char *ending = packaging_unwritten_ending(name), *dot = strrchr(name, '.');
    if (ending)
        return strcmp(ending, "pps") == 0;
    /* A volume, such as NAME.pps.001. */
    size_t length = strlen(".pps");
    return dot && dot[1] && !dot[1 + strspn(dot + 1, "0123456789")] &&
           (size_t)(dot - name) >= length && strncasecmp(dot - length, ".pps", length) == 0;
}

bool export_knows_format(const char *format)
{
    struct packaging chosen;
    return packaging_choose("", format, &chosen);
}
