#include "cli/selection/grouping.h"

#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "cli/selection/jobs.h"
#include "disk/common/key_map.h"

#include <stdlib.h>
#include <string.h>

struct group_criteria grouping_criteria(const struct arguments *arguments)
{
    const char *value = arguments->value[OPTION_GROUP_BY];
    struct group_criteria criteria = {.jobs = !value, .host = !value};
    if (!value || strcmp(value, "none") == 0)
        return criteria;
    char *words = allocated(strdup(value));
    for (char *rest = words; rest;) {
        const char *word = strsep(&rest, ",");
        if (strcmp(word, "paths") == 0)
            criteria.paths = true;
        else if (strcmp(word, "host") == 0)
            criteria.host = true;
        else if (strcmp(word, "label") == 0)
            criteria.label = true;
        else
            fatal(NULL,
                  "--group-by takes host, paths or label, several with commas, or none, not '%s'",
                  value);
    }
    free(words);
    return criteria;
}

struct grouping grouping_find(struct group_criteria criteria, const struct snapshot_paths *paths,
                              const pps_reader *reader, size_t count)
{
    struct grouping grouping = {criteria.jobs    ? jobs_infer(paths, reader, count)
                                : criteria.paths ? jobs_by_paths(paths, reader, count)
                                                 : allocated(calloc(count, sizeof(size_t))),
                                0};
    struct key_map groups = {0};
    for (size_t i = 0; i < count; i++) {
        const char *label =
            criteria.label ? pps_snapshot_label(pps_reader_snapshot(reader, i)) : "";
        const char *host = criteria.host ? pps_snapshot_host(pps_reader_snapshot(reader, i)) : "";
        const struct key key = key_of_bytes(
            label, strlen(label), key_of_bytes(host, strlen(host), grouping.group_of[i]).low);
        uint64_t group;
        if (!key_map_get(&groups, key, &group)) {
            group = grouping.group_count++;
            if (!key_map_put(&groups, key, group))
                fatal_out_of_memory();
        }
        grouping.group_of[i] = (size_t)group;
    }
    key_map_free(&groups);
    return grouping;
}
