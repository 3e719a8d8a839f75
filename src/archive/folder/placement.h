/* Presents a folder's blocks as those of one archive, so that the block table, the block store and
 * all that reads through them serve as they are. Each block that the map uses gets the next
 * positions, and its coded bytes the next offsets of a storage that exists only in memory. */
#ifndef PPS_ARCHIVE_FOLDER_PLACEMENT_H
#define PPS_ARCHIVE_FOLDER_PLACEMENT_H

#include "archive/blocks/block_store.h"
#include "archive/folder/inventory.h"

struct placement;

/* Fills the empty table, and attaches the store. The inventory must be loaded, and its map must not
 * change any more. Null when out of memory. */
struct placement *pps_placement_new(struct folder *folder, struct block_table *table,
                                    struct block_store *store);
/* Accepts null. */
void pps_placement_free(struct placement *placement);

/* Cuts the first bytes off a range of addresses, and gives their positions. Bytes that are lost get
 * positions that no block has. */
struct extent pps_placement_cut(const struct placement *placement, struct extent *rest);
/* Replaces the array's contents with the chunks that begin in this block of the table, and whose
 * bytes have positions in a row. They are in order, and do not overlap. */
pps_status pps_placement_list_chunks(struct placement *placement, size_t block,
                                     chunk_array *chunks);
/* The name of the file that has this block of the table. */
struct file_name pps_placement_file_name(const struct placement *placement, size_t block);
/* Adds the chunks of all blocks. */
pps_status pps_placement_load_index(struct placement *placement, struct chunk_index *index);

#endif
