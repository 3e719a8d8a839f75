/* The segments that are written but that a reader cannot yet rebuild, because a stream further in
 * holds their bytes back. The format limits how many recipes may wait so. */
#ifndef PPS_UNWRAP_SEARCH_BACKLOG_H
#define PPS_UNWRAP_SEARCH_BACKLOG_H

#include <stdbool.h>

#include "unwrap/format/form.h"

/* All zeros is a stream's start. */
struct segment_backlog {
    uint64_t written, rebuilt; /* segments */
    uint64_t rebuilt_size;     /* the wrapped bytes of the latter */
    size_t recipe_bytes;       /* of the rest */
    struct backlog_item {
        uint32_t recipe_size, wrapped_size;
    } items[MOST_WAITING_RECIPES];
};

static inline void backlog_add(struct segment_backlog *backlog, size_t recipe_size,
                               size_t wrapped_size)
{
    backlog->items[backlog->written++ % MOST_WAITING_RECIPES] =
        (struct backlog_item){(uint32_t)recipe_size, (uint32_t)wrapped_size};
    backlog->recipe_bytes += recipe_size;
}

/* Notes that a reader has `plain_size` of the stream's plain bytes. */
static inline void backlog_settle(struct segment_backlog *backlog, uint64_t plain_size)
{
    while ((backlog->rebuilt + 1) * SEGMENT_SIZE + SEGMENT_LOOKAHEAD <= plain_size) {
        const struct backlog_item item = backlog->items[backlog->rebuilt++ % MOST_WAITING_RECIPES];
        backlog->recipe_bytes -= item.recipe_size;
        backlog->rebuilt_size += item.wrapped_size;
    }
}

/* Whether another segment would leave no room for one more to end the stream with. */
static inline bool backlog_is_full(const struct segment_backlog *backlog)
{
    return backlog->written - backlog->rebuilt + 2 > MOST_WAITING_RECIPES ||
           backlog->recipe_bytes + 2 * MOST_RECIPE_SIZE > MOST_WAITING_BYTES;
}

#endif
