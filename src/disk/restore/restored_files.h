/* What an extraction has made, so that hard links and duplicates can be made from it. The file at a
 * record's path may have changed since, so it is checked before it is used. */
#ifndef PPS_DISK_RESTORE_RESTORED_FILES_H
#define PPS_DISK_RESTORE_RESTORED_FILES_H

#include "disk/common/key_map.h"
#include "disk/restore/case_twins.h"
#include "util/array.h"
#include "util/buffer.h"

#include <sys/types.h>

struct restored_file {
    int64_t index;
    size_t path;
    union {
        struct {
            struct key digest; /* of the bytes written, without the holes */
            uint64_t size;
            int64_t original; /* as PPS_NUMBER_ORIGINAL */
            uint64_t stamp;   /* of its status after the last link to it, or 0 */
        } file;
        /* Enough to make a symbolic link, a FIFO or a device anew. */
        struct {
            size_t target;
            dev_t device;
        } special;
    };
    uint32_t next_name; /* 1 + the position of the file's next name in a ring, or 0 for no ring */
    mode_t type;        /* the S_IFMT bits */
    bool absent;        /* it was not extracted, or a later entry has replaced it */
    bool joined;        /* it is a link to an old file that was kept */
    bool renamed;       /* its path is not its name in the archive */
};

/* All zeros is an empty set. */
struct restored_files {
    ARRAY(struct restored_file) records; /* by ascending index */
    struct buffer texts;                 /* paths and targets */
    struct key_map by_path;
    struct key_map by_name; /* of the renamed */
    struct key_map stand_ins;
    struct key_map kept; /* from a first name to the path where an old file was kept */
    struct case_twins twins;
};

/* The functions that add to the set return false when memory runs out. */

/* Notes that the entry called `name` now lies at `path`, in place of whatever did. */
bool restored_files_add(struct restored_files *self, struct restored_file record, const char *name,
                        const char *path);
/* Notes a special file that is not extracted, so that a hard link to `name` can be made anew. */
bool restored_files_add_passed(struct restored_files *self, struct restored_file record,
                               const char *name);
/* Lets the entry added last take the later links to the special file `name`. */
bool restored_files_take_name(struct restored_files *self, const char *name);
/* Notes that an old file was kept at `path`, in place of one of the names of the file whose first
 * is `name`. */
bool restored_files_add_kept(struct restored_files *self, const char *name, const char *path);
/* Lets the entry added last stand in for the contents of entry `index`, and take the later links
 * that share them and name `target`. */
bool restored_files_stand_in(struct restored_files *self, int64_t index, const char *target);

/* The entry with this index, or the last one with this name or path; or null. Valid until the next
 * restored_files_add. */
struct restored_file *restored_files_find_index(const struct restored_files *self, int64_t index);
struct restored_file *restored_files_find_stand_in(const struct restored_files *self, int64_t index,
                                                   const char *target);
struct restored_file *restored_files_find_name(const struct restored_files *self, const char *name);
struct restored_file *restored_files_find_path(const struct restored_files *self, const char *path);
/* The last entry whose path differs from this one in case at most. */
struct restored_file *restored_files_find_twin(struct restored_files *self, const char *path);
/* The path from restored_files_add_kept, or null. */
const char *restored_files_find_kept(const struct restored_files *self, const char *name);

struct restored_file *restored_files_last(const struct restored_files *self);
size_t restored_files_position(const struct restored_files *self, const struct restored_file *file);
/* Notes that the entry added last is a hard link to the one at `position`. */
void restored_files_link_last(struct restored_files *self, size_t position);
/* Goes round the names of a file, and so comes back to the one that it started from. */
struct restored_file *restored_files_next_name(const struct restored_files *self,
                                               struct restored_file *file);

void restored_files_free(struct restored_files *self);

#endif
