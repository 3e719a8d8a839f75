#include "cli/listing/tree_order.h"

#include "cli/output/allocate.h"
#include "cli/output/message.h"
#include "disk/common/path.h"

#include <stdlib.h>

void tree_order_add(struct tree_order *order, const char *path, uint64_t value)
{
    require_memory(
        ARRAY_PUSH(&order->list, (struct ordered_name){text_keep(&order->names, path), value}));
    if (order->names.failed)
        fatal_out_of_memory();
}

const char *tree_order_name(const struct tree_order *order, const struct ordered_name *item)
{
    return text_at(&order->names, item->name_at);
}

/* The end of a name sorts before a slash, and a slash before every other byte. */
static int rank_of(char character)
{
    return character == '\0' ? -1 : character == '/' ? 0 : (unsigned char)character;
}

static int compare_names(const void *a, const void *b, void *order)
{
    const char *first = tree_order_name(order, a), *second = tree_order_name(order, b);
    while (*first && *first == *second)
        first++, second++;
    return rank_of(*first) - rank_of(*second);
}

void tree_order_sort(struct tree_order *order)
{
    if (order->list.count > 0)
        qsort_r(order->list.items, order->list.count, sizeof *order->list.items, compare_names,
                order);
}

void tree_order_free(struct tree_order *order)
{
    ARRAY_FREE(&order->list);
    pps_buffer_free(&order->names);
}
