/* Names in the order of a walk: each folder before what it holds, and otherwise by their bytes. A
 * snapshot's entries arrive in the order of their contents, which means nothing to a person. */
#ifndef PPS_CLI_LISTING_TREE_ORDER_H
#define PPS_CLI_LISTING_TREE_ORDER_H

#include "util/array.h"
#include "util/buffer.h"

struct ordered_name {
    size_t name_at;
    uint64_t value; /* the caller's */
};

/* All zeros is an empty list. */
struct tree_order {
    ARRAY(struct ordered_name) list;
    struct buffer names;
};

void tree_order_add(struct tree_order *order, const char *path, uint64_t value);
void tree_order_sort(struct tree_order *order);
const char *tree_order_name(const struct tree_order *order, const struct ordered_name *item);
void tree_order_free(struct tree_order *order);

#endif
