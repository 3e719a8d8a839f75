/* Tree order: a folder, then all that is under it. Tar sets a folder's mode and time as soon as it
 * meets a name outside it, so no other order restores them. Within a folder, names keep the order
 * in which they first appear, and so do several entries of one name. */
#ifndef PPS_INTEROP_EXPORT_ORDER_H
#define PPS_INTEROP_EXPORT_ORDER_H

#include "disk/common/key_map.h"
#include "util/array.h"

#define ORDER_END UINT32_MAX

/* Entries are numbered from 0, as they are added. All zeros is an empty order. */
struct order {
    ARRAY(struct order_node) nodes;
    ARRAY(struct order_link) places; /* one for each entry */
    struct key_map children;
};

/* False means that memory ran out. */
bool order_add(struct order *self, const char *path, bool is_folder);
/* Ends the adding. Returns the first entry, or ORDER_END. */
uint32_t order_finish(struct order *self);
uint32_t order_next(const struct order *self, uint32_t entry);
/* Whether a later entry has the same name. */
bool order_is_replaced(const struct order *self, uint32_t entry);
/* After order_finish: whether the entry lies in a folder whose name a later file or link takes, or
 * is itself a file or link whose name later entries use as a folder. */
bool order_is_displaced(const struct order *self, uint32_t entry);
void order_free(struct order *self);

#endif
