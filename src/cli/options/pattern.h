/* Matching names as GNU tar does: wildcards match slashes too, and what matches a folder matches
 * all below it. */
#ifndef PPS_CLI_OPTIONS_PATTERN_H
#define PPS_CLI_OPTIONS_PATTERN_H

#include "disk/common/key_map.h"
#include "util/array.h"

/* Makes globs and regular expressions count UTF-8 characters. */
void pattern_use_utf8(void);

/* Whether a pattern can match anything but itself. Call it before matching, for which it
 * loads what `?` and `[` need to count UTF-8 characters. */
bool pattern_prepare(const char *pattern);

struct span {
    const char *text;
    size_t length;
};

/* A member's name without what makes no difference: leading "/" and "./", and trailing "/". */
struct span path_essence(const char *path);

/* Matches a member's stored path against a pattern that path_essence has trimmed. */
bool pattern_matches_member(const char *pattern, const char *path, bool below);

/* Maps from names to numbers from 1 up. An absent name has 0. */
void name_put(struct key_map *map, struct span name, size_t number);
size_t name_get(const struct key_map *map, struct span name);

/* Patterns that match from the start of any component. All zeros is an empty set. */
struct exclusions {
    struct key_map names;
    size_t longest_name;
    ARRAY(const char *) patterns; /* those with wildcards, not copied */
};

void exclusions_add(struct exclusions *exclusions, const char *pattern, bool wildcards);
bool exclusions_match(const struct exclusions *exclusions, const char *path);
void exclusions_free(struct exclusions *exclusions);

#endif
