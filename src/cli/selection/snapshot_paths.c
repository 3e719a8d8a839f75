/* The reader gives each path with the ranges of snapshots that have it. Those
 * ranges are sorted by the hash of their path and joined, so whether a snapshot has a path is a
 * binary search. A path is a root where its ranges are not covered by those of its folder.
 *
 * No step visits every entry of every snapshot, and nothing is kept for a change that leaves a path
 * in its place. A snapshot's key is the sum of its roots' hashes, added up from the changes
 * between neighbours. Its samples are the paths with the lowest hashes. */
#include "cli/selection/snapshot_paths.h"

#include "archive/api/program.h"
#include "cli/options/pattern.h"
#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "disk/common/path.h"
#include "util/array.h"
#include "util/numbers.h"

#include <stdlib.h>
#include <string.h>

enum {
    SAMPLE_SIZE = 64,
    MAX_DESCRIBED_ROOTS = 3
};

/* The snapshots from `first` to before `end` have a path with this hash. */
struct range {
    uint64_t hash;
    uint32_t first;
    uint32_t end;
};

typedef ARRAY(struct range) range_array;

struct path {
    uint64_t hash;
    uint64_t shape;
    size_t name_at;
    size_t last_range; /* while they are read: its place among `exact` */
    bool is_root;      /* in any snapshot */
};

struct sample {
    uint32_t paths[SAMPLE_SIZE];
    uint32_t count;
    uint32_t next_open; /* of a full sample: none before this snapshot has room */
};

struct snapshot_paths {
    size_t snapshot_count;
    ARRAY(struct path) paths;
    struct key_map by_hash; /* to indexes of `paths` */
    struct buffer names;
    range_array exact;
    range_array roots;  /* the parts of those in which a path is a root */
    range_array shapes; /* of the paths whose shape is not their name */
    /* These have one item more than there are snapshots. */
    uint64_t *keys[NAME_FORM_COUNT];
    struct sample *samples[TREE_PART_COUNT];
};

static void add_range(range_array *ranges, struct range range)
{
    require_memory(ARRAY_PUSH(ranges, range));
}

static int compare_ranges(const void *a, const void *b)
{
    const struct range *left = a, *right = b;
    return left->hash != right->hash ? compare_u64(left->hash, right->hash)
                                     : compare_u64(left->first, right->first);
}

static void sort_and_join(range_array *ranges)
{
    if (ranges->count == 0)
        return;
    ARRAY_SORT(ranges, compare_ranges);
    struct range *last = ranges->items;
    for (const struct range *next = last + 1; next < ranges->items + ranges->count; next++) {
        if (next->hash != last->hash || next->first > last->end)
            *++last = *next;
        else if (next->end > last->end)
            last->end = next->end;
    }
    ranges->count = (size_t)(last - ranges->items) + 1;
}

/* The first range with this hash that ends after `snapshot`, or null. */
static const struct range *find_range(const range_array *ranges, uint64_t hash, size_t snapshot)
{
    size_t low = 0;
    for (size_t high = ranges->count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        const struct range *range = &ranges->items[middle];
        if (range->hash < hash || (range->hash == hash && range->end <= snapshot))
            low = middle + 1;
        else
            high = middle;
    }
    return low < ranges->count && ranges->items[low].hash == hash ? &ranges->items[low] : NULL;
}

static bool ranges_hold(const range_array *ranges, uint64_t hash, size_t snapshot)
{
    const struct range *range = find_range(ranges, hash, snapshot);
    return range && range->first <= snapshot;
}

static struct key key_of_hash(uint64_t hash)
{
    return (struct key){hash, hash};
}

static struct path *find_path(const struct snapshot_paths *paths, uint64_t hash)
{
    uint64_t index;
    return key_map_get(&paths->by_hash, key_of_hash(hash), &index) ? &paths->paths.items[index]
                                                                   : NULL;
}

static const char *name_of(const struct snapshot_paths *paths, const struct path *path)
{
    return text_at(&paths->names, path->name_at);
}

/* The folder of a name at the top is "", which is also what "." is stored as here. */
static uint64_t folder_hash(const char *name)
{
    const char *slash = strrchr(name, '/');
    size_t length = slash ? (size_t)(slash - name) : 0;
    while (length > 0 && name[length - 1] == '/')
        length--;
    char *folder = allocated(strndup(name, length));
    const uint64_t hash = name_hash(folder, NAME_EXACT);
    free(folder);
    return hash;
}

static void add_path(struct snapshot_paths *paths, const char *name, uint64_t hash)
{
    const size_t name_at = text_keep(&paths->names, name);
    if (paths->names.failed || paths->paths.count == UINT32_MAX ||
        !key_map_put(&paths->by_hash, key_of_hash(hash), paths->paths.count))
        fatal_out_of_memory();
    require_memory(ARRAY_PUSH(
        &paths->paths,
        (struct path){.hash = hash, .shape = name_hash(name, NAME_SHAPE), .name_at = name_at}));
}

static void add_path_range(void *context, const char *stored, size_t first, size_t end)
{
    struct snapshot_paths *paths = context;
    const struct span essence = path_essence(stored);
    char *name = allocated(strndup(essence.text, essence.length));
    const uint64_t hash = name_hash(name, NAME_EXACT);
    struct path *path = find_path(paths, hash);
    if (path && paths->exact.items[path->last_range].end == first) {
        paths->exact.items[path->last_range].end = (uint32_t)end;
    } else {
        if (!path)
            add_path(paths, name, hash);
        (path ? path : ARRAY_LAST(&paths->paths))->last_range = paths->exact.count;
        add_range(&paths->exact, (struct range){hash, (uint32_t)first, (uint32_t)end});
    }
    free(name);
}

/* The first snapshot from this one on whose sample has room. The one after the last always has. */
static uint32_t next_open_sample(struct sample *samples, uint32_t snapshot)
{
    while (samples[snapshot].count == SAMPLE_SIZE) {
        struct sample *full = &samples[snapshot];
        snapshot = full->next_open;
        if (samples[snapshot].count == SAMPLE_SIZE)
            full->next_open = samples[snapshot].next_open;
    }
    return snapshot;
}

static void add_to_part(struct snapshot_paths *paths, enum tree_part part, struct path *path,
                        uint32_t first, uint32_t end)
{
    struct sample *samples = paths->samples[part];
    for (uint32_t i = first; (i = next_open_sample(samples, i)) < end; i++) {
        samples[i].paths[samples[i].count++] = (uint32_t)(path - paths->paths.items);
        samples[i].next_open = i + 1;
    }
    if (part == TREE_ROOTS)
        add_range(&paths->roots, (struct range){path->hash, first, end});
    path->is_root |= part == TREE_ROOTS;
    for (enum name_form form = 0; part == TREE_ROOTS && form < NAME_FORM_COUNT; form++) {
        const uint64_t hash = name_hash(name_of(paths, path), form);
        paths->keys[form][first] += hash;
        paths->keys[form][end] -= hash;
    }
}

/* Cuts a path's range into the parts in which it is a root, and those in which it is not. */
static void add_to_parts(struct snapshot_paths *paths, struct path *path, struct range range)
{
    const uint64_t folder = folder_hash(name_of(paths, path));
    while (range.first < range.end) {
        const struct range *cover =
            folder == path->hash ? NULL : find_range(&paths->exact, folder, range.first);
        const bool is_covered = cover && cover->first <= range.first;
        const uint32_t change = !cover ? range.end : is_covered ? cover->end : cover->first;
        const uint32_t end = change < range.end ? change : range.end;
        add_to_part(paths, is_covered ? TREE_CONTENTS : TREE_ROOTS, path, range.first, end);
        range.first = end;
    }
}

struct snapshot_paths *snapshot_paths_read(pps_reader *reader, size_t count,
                                           const struct observer *observer)
{
    struct snapshot_paths *paths = allocated(calloc(1, sizeof *paths));
    paths->snapshot_count = count;
    for (enum name_form form = 0; form < NAME_FORM_COUNT; form++)
        paths->keys[form] = allocated(calloc(count + 1, sizeof(uint64_t)));
    for (enum tree_part part = 0; part < TREE_PART_COUNT; part++)
        paths->samples[part] = allocated(calloc(count + 1, sizeof(struct sample)));

    const pps_status status = pps_reader_list_paths(reader, add_path_range, paths);
    if (observer_reader(observer, reader, NULL, status) != PPS_OK) {
        snapshot_paths_free(paths);
        return NULL;
    }
    sort_and_join(&paths->exact);
    for (size_t i = 0; i < paths->exact.count; i++) {
        const struct range range = paths->exact.items[i];
        struct path *path = find_path(paths, range.hash);
        add_to_parts(paths, path, range);
        if (path->shape != path->hash)
            add_range(&paths->shapes, (struct range){path->shape, range.first, range.end});
    }
    sort_and_join(&paths->shapes);
    for (enum name_form form = 0; form < NAME_FORM_COUNT; form++)
        for (size_t i = 1; i < count; i++)
            paths->keys[form][i] += paths->keys[form][i - 1];
    return paths;
}

void snapshot_paths_free(struct snapshot_paths *paths)
{
    for (enum name_form form = 0; form < NAME_FORM_COUNT; form++)
        free(paths->keys[form]);
    for (enum tree_part part = 0; part < TREE_PART_COUNT; part++)
        free(paths->samples[part]);
    ARRAY_FREE(&paths->shapes);
    ARRAY_FREE(&paths->roots);
    ARRAY_FREE(&paths->exact);
    pps_buffer_free(&paths->names);
    key_map_free(&paths->by_hash);
    ARRAY_FREE(&paths->paths);
    free(paths);
}

uint64_t snapshot_paths_key(const struct snapshot_paths *paths, size_t snapshot,
                            enum name_form form)
{
    return paths->keys[form][snapshot];
}

bool snapshot_paths_is_dot(const struct snapshot_paths *paths, size_t snapshot)
{
    return ranges_hold(&paths->exact, name_hash("", NAME_EXACT), snapshot);
}

unsigned snapshot_paths_shared(const struct snapshot_paths *paths, size_t snapshot,
                               enum tree_part part, size_t other, bool by_shape)
{
    const struct sample *sample = &paths->samples[part][snapshot];
    unsigned shared = 0;
    for (size_t i = 0; i < sample->count; i++) {
        const struct path *path = &paths->paths.items[sample->paths[i]];
        shared += by_shape && path->shape != path->hash
                      ? ranges_hold(&paths->shapes, path->shape, other)
                      : ranges_hold(&paths->exact, path->hash, other);
    }
    return sample->count > 0 ? 100 * shared / sample->count : 100;
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

const char **snapshot_paths_roots(const struct snapshot_paths *paths, size_t snapshot,
                                  size_t *count)
{
    ARRAY(const char *) names = {0};
    for (size_t i = 0; i < paths->roots.count; i++) {
        const struct range *range = &paths->roots.items[i];
        if (snapshot < range->first || snapshot >= range->end)
            continue;
        const char *name = name_of(paths, find_path(paths, range->hash));
        require_memory(ARRAY_PUSH(&names, *name ? name : "."));
    }
    ARRAY_SORT(&names, compare_names);
    *count = names.count;
    return names.items;
}

char *snapshot_paths_describe(const struct snapshot_paths *paths, size_t snapshot)
{
    const bool is_dot = snapshot_paths_is_dot(paths, snapshot);
    const struct sample *sample = &paths->samples[is_dot ? TREE_CONTENTS : TREE_ROOTS][snapshot];
    const char *names[SAMPLE_SIZE];
    for (size_t i = 0; i < sample->count; i++)
        names[i] = name_of(paths, &paths->paths.items[sample->paths[i]]);
    qsort((void *)names, sample->count, sizeof *names, compare_names);

    char *text = allocated(strdup(sample->count > 0 ? "" : is_dot ? "." : "no paths"));
    for (size_t i = 0; i < sample->count && i <= MAX_DESCRIBED_ROOTS; i++) {
        const bool is_named = i < MAX_DESCRIBED_ROOTS;
        char *longer = allocate_printf("%s%s%s%s", text, i > 0 ? ", " : "",
                                       is_dot && is_named ? "./" : "", is_named ? names[i] : "...");
        free(text);
        text = longer;
    }
    return text;
}

/* `next_kept` gives, for each snapshot, the first from it on that is kept. */
static bool is_in_kept(const range_array *ranges, uint64_t hash, const size_t *next_kept)
{
    const struct range *range = find_range(ranges, hash, 0);
    for (; range && range < ranges->items + ranges->count && range->hash == hash; range++)
        if (next_kept[range->first] < range->end)
            return true;
    return false;
}

/* A name at the top of "." counts only if most of that folder goes with it. Otherwise it is merely
 * a file that was deleted. */
static bool stands_for_folder(const struct snapshot_paths *paths, const char *name, size_t snapshot,
                              size_t next_kept)
{
    return !strchr(name, '/') &&
           (next_kept == paths->snapshot_count ||
            snapshot_paths_shared(paths, snapshot, TREE_CONTENTS, next_kept, true) <= 50);
}

static int compare_lost(const void *a, const void *b)
{
    const struct lost_path *left = a, *right = b;
    return left->has_successor != right->has_successor ? left->has_successor - right->has_successor
                                                       : strcmp(left->name, right->name);
}

struct lost_path *snapshot_paths_find_lost(const struct snapshot_paths *paths, const bool *is_kept,
                                           size_t *count)
{
    size_t *next_kept = allocated(calloc(paths->snapshot_count + 1, sizeof *next_kept));
    for (size_t i = paths->snapshot_count + 1; i-- > 0;)
        next_kept[i] = i == paths->snapshot_count || is_kept[i] ? i : next_kept[i + 1];

    ARRAY(struct lost_path) lost = {0};
    for (size_t i = 0; i < paths->exact.count; i++) {
        const struct range *range = &paths->exact.items[i];
        const bool is_last = i + 1 == paths->exact.count || range[1].hash != range->hash;
        if (!is_last || is_in_kept(&paths->exact, range->hash, next_kept))
            continue;
        const struct path *path = find_path(paths, range->hash);
        const char *name = name_of(paths, path);
        const size_t last = range->end - 1;
        if (!path->is_root && !stands_for_folder(paths, name, last, next_kept[last]))
            continue;
        require_memory(ARRAY_PUSH(
            &lost, (struct lost_path){*name ? name : ".", last,
                                      is_in_kept(&paths->shapes, path->shape, next_kept)}));
    }
    ARRAY_SORT(&lost, compare_lost);
    free(next_kept);
    *count = lost.count;
    return lost.items;
}
