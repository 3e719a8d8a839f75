/* What a folder archive needs of its storage: files that are written once, and then only read or
 * deleted. pps.h says what each callback does. */
#ifndef PPS_ARCHIVE_STORAGE_FOLDER_CALLS_H
#define PPS_ARCHIVE_STORAGE_FOLDER_CALLS_H

#include "pps.h"

struct folder_calls {
    void *context;
    pps_list_fn list; /* null where the stream is no folder */
    pps_open_fn open;
    pps_create_fn create;
    pps_remove_fn remove;
    int64_t (*clock)(void *context);  /* null: the system's */
    const struct folder_calls *cache; /* may be null */
};

#endif
