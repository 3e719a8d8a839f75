/* Which snapshots of a folder are named, so that their loss can be told.
 *
 * A new snapshot names the last one, and each that nothing else names. A prune names, in its note,
 * those that stay and that it leaves without a name. So the names form no chain that would have to
 * be followed, and any number of hosts can add to them at once. */
#ifndef PPS_ARCHIVE_FOLDER_LINEAGE_H
#define PPS_ARCHIVE_FOLDER_LINEAGE_H

#include "archive/folder/folder.h"

typedef ARRAY(struct id) id_array;
typedef ARRAY(struct remark) remark_array;

/* Those that return bool return false when out of memory. */

/* Adds a remark of the type REMARK_KEPT for each snapshot that is missing, perhaps more than once.
 */
bool pps_lineage_list_missing(const struct folder *folder, remark_array *missing);
/* Adds the ids that snapshots give as their previous ones. `stays`, unless null, has a flag for
 * each snapshot, and only those count. */
bool pps_lineage_list_named(const struct folder *folder, const bool *stays,
                            struct string_table *named);
/* Gives a new snapshot its previous ones, which lie in `ids`. */
bool pps_lineage_name_previous(const struct folder *folder, struct summary *summary, id_array *ids);

static inline bool lineage_has(const struct string_table *named, const struct id *id)
{
    return pps_string_table_find(named, id, sizeof *id) != NO_STRING;
}

#endif
