/* Bytes at an offset. Everything above this reads and writes an archive through this interface, and
 * has no seek position, so any number of readers can share one storage.
 *
 * A new form of storage is a struct that starts with a `struct storage`, and a table of methods.
 * The forms so far are the caller's stream (stream.h), a temporary file (temporary.h), a buffer
 * (memory.h), a view of another storage (view.h), a set of volumes (volumes.h), and the archive
 * inside an encrypted one (sealing/inner_storage.h). */
#ifndef PPS_ARCHIVE_STORAGE_STORAGE_H
#define PPS_ARCHIVE_STORAGE_STORAGE_H

#include "archive/base/failure.h"

struct storage;
struct folder_calls;

/* The functions below say what these do. Any may be null where the form lacks it. */
struct storage_methods {
    pps_status (*read)(struct storage *storage, uint64_t offset, void *data, size_t size,
                       size_t *delivered, struct failure *failure);
    pps_status (*write)(struct storage *storage, uint64_t offset, const void *data, size_t size,
                        struct failure *failure);
    pps_status (*measure)(struct storage *storage, struct failure *failure);
    pps_status (*truncate)(struct storage *storage, uint64_t size, struct failure *failure);
    pps_status (*sync)(struct storage *storage, struct failure *failure);
    pps_status (*reads_back)(struct storage *storage, uint64_t written, bool *does,
                             struct failure *failure);
    void (*free)(struct storage *storage);
};

struct storage {
    const struct storage_methods *methods;
    /* These two are set by measuring. Where it is not seekable, as a pipe is not, each read or
     * write must start where the last one ended. */
    bool seekable;
    uint64_t size;
    /* The form sets these when it is opened. They, and not its methods, decide what is tried. */
    bool can_read, can_seek, can_truncate; /* `can_seek` is before measuring, and may prove wrong */
    /* Not null where the caller's stream is a folder archive, which has no bytes at an offset. */
    const struct folder_calls *folder;
    /* Set by a storage that reads unreadable sectors as zeros. */
    bool has_bad_sector;
    uint64_t bad_sector; /* the offset of the first */
};

/* Accepts null. */
void pps_storage_free(struct storage *storage);

/* Sets `seekable` and `size`. */
pps_status pps_storage_measure(struct storage *storage, struct failure *failure);
/* For a storage that is to be written: measures it, and finds out whether it has bytes already. */
pps_status pps_storage_is_empty(struct storage *storage, bool *is_empty, struct failure *failure);
/* Delivers fewer bytes than asked only at the end, or before a failure. */
pps_status pps_storage_read(struct storage *storage, uint64_t offset, void *data, size_t size,
                            size_t *delivered, struct failure *failure);
/* Delivers zeros for what lies past the end. */
pps_status pps_storage_read_padded(struct storage *storage, uint64_t offset, void *data,
                                   size_t size, struct failure *failure);
pps_status pps_storage_write(struct storage *storage, uint64_t offset, const void *data,
                             size_t size, struct failure *failure);
pps_status pps_storage_truncate(struct storage *storage, uint64_t size, struct failure *failure);
pps_status pps_storage_sync(struct storage *storage, struct failure *failure);
/* For a new archive of which `written` bytes have been written: whether they can be read again. */
pps_status pps_storage_reads_back(struct storage *storage, uint64_t written, bool *does,
                                  struct failure *failure);

/* Sets the message for the first sector that could not be read, and returns `status`. */
pps_status pps_storage_blame_sector(const struct storage *storage, pps_status status,
                                    struct failure *failure);

/* For the methods: the failure of an `action` that gave this errno value, or that they lack. */
pps_status pps_storage_fail(const char *action, int error, struct failure *failure);
pps_status pps_storage_lacks(const char *action, struct failure *failure);

#endif
