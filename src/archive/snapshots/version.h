/* A version is what one path is in some snapshots that follow each other. Its texts are numbers in
 * a dictionary, so that a million of them fit in memory and are quick to compare. */
#ifndef PPS_ARCHIVE_SNAPSHOTS_VERSION_H
#define PPS_ARCHIVE_SNAPSHOTS_VERSION_H

#include "archive/entries/locations.h"
#include "util/string_table.h"

/* All zeros is an empty dictionary. */
struct dictionary {
    struct string_table paths;
    struct string_table shapes; /* an entry's fields, but for type, path, time and contents */
    struct buffer scratch;
};

#define NO_VERSION UINT32_MAX
#define STILL_THERE UINT32_MAX

struct version {
    struct location location;
    int64_t mtime;
    uint64_t index; /* of the entry that last recorded it */
    uint32_t nanoseconds;
    uint32_t path, shape;
    /* Of a hard link: the path of its target, and what the link becomes without that. */
    uint32_t target, target_shape;
    uint32_t first, end; /* the snapshots that have it, by their place in the archive */
    uint32_t seen;       /* the last of them that named it */
    uint32_t previous;   /* version of its path */
    uint8_t type, target_type;
};

void pps_dictionary_free(struct dictionary *dictionary);
uint64_t pps_dictionary_memory(const struct dictionary *dictionary);

static inline const char *dictionary_path(const struct dictionary *dictionary, uint32_t path)
{
    return (const char *)pps_string_table_get(&dictionary->paths, path).next;
}

/* These two return false when out of memory. Neither deals with contents or holes. */
bool pps_version_from_entry(struct version *version, const pps_entry *entry,
                            struct dictionary *dictionary);
bool pps_version_to_entry(const struct version *version, pps_entry *entry,
                          const struct dictionary *dictionary);

/* Adds the version's texts to another dictionary, and takes their numbers there. False when out of
 * memory. */
bool pps_version_translate(struct version *version, const struct dictionary *from,
                           struct dictionary *to);

bool pps_versions_equal(const struct version *a, const struct version *b,
                        const struct location_store *store);

/* Whether the version is a file, or one more name of a file. */
static inline bool version_has_contents(const struct version *version)
{
    return version->target_type == PPS_TYPE_FILE;
}

#endif
