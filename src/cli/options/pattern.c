#include "cli/options/pattern.h"

#include "cli/options/code_page.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"

#include <fnmatch.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>

void pattern_use_utf8(void)
{
    /* Not the user's locale, since what an archive holds must not depend on that. */
    if (MB_CUR_MAX == 1)
        setlocale(LC_CTYPE, "C.UTF-8");
}

bool pattern_prepare(const char *pattern)
{
    if (strpbrk(pattern, "?["))
        pattern_use_utf8();
    return strpbrk(pattern, "*?[\\");
}

static bool pattern_matches(const char *pattern, const char *path, bool below)
{
    return fnmatch(pattern, path, below ? FNM_LEADING_DIR : 0) == 0;
}

struct span path_essence(const char *path)
{
    while (path[0] == '/' || (path[0] == '.' && (path[1] == '/' || !path[1])))
        path++;
    size_t length = strlen(path);
    while (length > 0 && path[length - 1] == '/')
        length--;
    return (struct span){path, length};
}

bool pattern_matches_member(const char *pattern, const char *path, bool below)
{
    const char *essence = path_essence(path).text;
    /* Only a pattern with a slash sees the leading "./", or ".*" would match every member. */
    return pattern_matches(pattern, essence, below) ||
           (essence != path && strchr(pattern, '/') && pattern_matches(pattern, path, below));
}

void name_put(struct key_map *map, struct span name, size_t number)
{
    if (!key_map_put(map, key_of_bytes(name.text, name.length, 0), number))
        fatal_out_of_memory();
}

size_t name_get(const struct key_map *map, struct span name)
{
    uint64_t number;
    return key_map_get(map, key_of_bytes(name.text, name.length, 0), &number) ? (size_t)number : 0;
}

void exclusions_add(struct exclusions *exclusions, const char *pattern, bool wildcards)
{
    if (wildcards && pattern_prepare(pattern)) {
        require_memory(ARRAY_PUSH(&exclusions->patterns, pattern));
    } else if (*pattern) {
        size_t length = strlen(pattern);
        name_put(&exclusions->names, (struct span){pattern, length}, 1);
        if (length > exclusions->longest_name)
            exclusions->longest_name = length;
    }
}

static bool matches_at_start(const struct exclusions *exclusions, const char *path)
{
    for (size_t length = 0; length <= exclusions->longest_name; length++) {
        if ((path[length] == '/' || !path[length]) &&
            name_get(&exclusions->names, (struct span){path, length}))
            return true;
        if (!path[length])
            break;
    }
    for (size_t i = 0; i < exclusions->patterns.count; i++)
        if (pattern_matches(exclusions->patterns.items[i], path, true))
            return true;
    return false;
}

bool exclusions_match(const struct exclusions *exclusions, const char *path)
{
    code_page_note_path(path);
    while (!matches_at_start(exclusions, path)) {
        path = strchr(path, '/');
        if (!path)
            return false;
        path++;
    }
    return true;
}

void exclusions_free(struct exclusions *exclusions)
{
    key_map_free(&exclusions->names);
    ARRAY_FREE(&exclusions->patterns);
}
