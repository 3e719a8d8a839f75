/* The paths that each snapshot was taken of. The format does not record them, so they are derived:
 * a snapshot's roots are its entries whose folder is not an entry of it too. All its other entries
 * are its contents. Snapshots are named by their index in the reader. */
#ifndef PPS_CLI_SELECTION_SNAPSHOT_PATHS_H
#define PPS_CLI_SELECTION_SNAPSHOT_PATHS_H

#include "cli/selection/name_shape.h"
#include "disk/common/observer.h"

struct snapshot_paths;

enum tree_part {
    TREE_ROOTS,
    TREE_CONTENTS,
    TREE_PART_COUNT
};

/* Reads the entries of the `count` snapshots, and decodes no contents. The reader must not have
 * moved yet. Damage is passed over in silence; any other failure is told to `observer`, which may
 * be null, and gives null. */
struct snapshot_paths *snapshot_paths_read(pps_reader *reader, size_t count,
                                           const struct observer *observer);
void snapshot_paths_free(struct snapshot_paths *paths);

/* Equal for snapshots whose roots are the same in that form. */
uint64_t snapshot_paths_key(const struct snapshot_paths *paths, size_t snapshot,
                            enum name_form form);
/* Whether it was taken of ".", which does not tell one folder from another. */
bool snapshot_paths_is_dot(const struct snapshot_paths *paths, size_t snapshot);
/* The percentage of that part of `snapshot` that `other` has too, under the same name or with
 * `by_shape` under one of the same shape. It is exact for a small part, and estimated from a sample
 * for a large one. An empty part gives 100. */
unsigned snapshot_paths_shared(const struct snapshot_paths *paths, size_t snapshot,
                               enum tree_part part, size_t other, bool by_shape);

/* All its roots, sorted. The caller frees the array, but not the names. */
const char **snapshot_paths_roots(const struct snapshot_paths *paths, size_t snapshot,
                                  size_t *count);
/* A few of its roots, for a message. The caller frees the text. */
char *snapshot_paths_describe(const struct snapshot_paths *paths, size_t snapshot);

struct lost_path {
    const char *name;
    size_t last_snapshot;
    bool has_successor; /* a kept snapshot has a path of its shape */
};

/* The roots that no kept snapshot has, those without a successor first. Under "." the names at the
 * top count as roots. The caller frees the array. */
struct lost_path *snapshot_paths_find_lost(const struct snapshot_paths *paths, const bool *is_kept,
                                           size_t *count);

#endif
