/* An indexed reader's entries as a file system has them, for the program pps. This header is not
 * installed, so nothing in it is promised to last.
 *
 * An inode is a number for one file or folder in one snapshot. Hard links share theirs, and a
 * folder that only other paths imply has one too. Any thread may call these functions at any time,
 * and those that read no contents never wait for decoding. */
#ifndef PPS_ARCHIVE_API_PROGRAM_INODES_H
#define PPS_ARCHIVE_API_PROGRAM_INODES_H

#include "pps.h"

/* No inode is below this, so a caller has the smaller numbers for its own use. */
#define PPS_FIRST_INODE (UINT64_C(1) << 32)

struct pps_child {
    const char *name; /* valid as long as the reader */
    uint64_t inode;
    pps_type type; /* never a hard link */
};

/* The top folder of the snapshot that has this index for pps_reader_snapshot; of 0 where the
 * archive has none. */
uint64_t pps_reader_root(const pps_reader *reader, size_t snapshot);
/* These two return 0 where there is none. */
uint64_t pps_reader_find_child(const pps_reader *reader, uint64_t folder, const char *name);
uint64_t pps_reader_parent(const pps_reader *reader, uint64_t folder);
/* Goes through a folder. `*cursor` starts as 0. False after the last. */
bool pps_reader_next_child(const pps_reader *reader, uint64_t folder, uint32_t *cursor,
                           struct pps_child *child);
/* As st_nlink. */
uint32_t pps_reader_link_count(const pps_reader *reader, uint64_t inode);

/* As pps_file_open, for an inode, or for the entry that has this PPS_NUMBER_INDEX. The second
 * leaves a hard link its own name. A folder that is only implied has no index. */
pps_status pps_file_open_inode(pps_file *file, uint64_t inode);
pps_status pps_file_open_index(pps_file *file, uint64_t index);
/* Has idle threads begin on the blocks of a range that will be read soon. False where they could
 * not take them all. */
bool pps_file_prefetch(pps_file *file, uint64_t offset, uint64_t size);

#endif
