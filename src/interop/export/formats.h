/* The formats that export writes, and what each can hold. */
#ifndef PPS_INTEROP_FORMATS_H
#define PPS_INTEROP_FORMATS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum feature {
    FEATURE_HARD_LINKS,
    FEATURE_SPECIAL_FILES,
    FEATURE_ATTRIBUTES, /* and ACLs */
    FEATURE_OWNERS,
    FEATURE_OWNER_NAMES,
    FEATURE_NANOSECONDS,
    FEATURE_HOLES,
    FEATURE_VERSIONS, /* several entries of one name, of which readers take the last */
    FEATURES
};

struct format {
    const char *name;
    int code;          /* libarchive's */
    unsigned features; /* a bit for each */
    int64_t earliest, latest;
};

struct packaging {
    const struct format *format;
    int filter; /* libarchive's code */
};

static inline bool format_holds(const struct format *format, enum feature feature)
{
    return format->features >> feature & 1;
}

/* Takes the format and the compression from `format`, which may be null, and whichever is not
 * given there from the ending of `name`. False where `format` is unknown. */
bool packaging_choose(const char *name, const char *format, struct packaging *chosen);
/* The ending of `name`, such as "rar", where it names a format that export cannot write;
 * or null. */
const char *packaging_unwritten_ending(const char *name);

/* The formats by name, from index 0 until null is returned. */
const char *export_format_name(size_t index);
bool export_knows_format(const char *format);
/* Whether a file of this name would be taken for a .pps archive, which export does not write. */
bool export_is_pps_name(const char *name);

#endif
