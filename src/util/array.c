#include "util/array.h"

enum {
    FIRST_CAPACITY = 4
};

bool pps_array_grow(void *items, size_t *capacity, size_t count, size_t extra, size_t item_size)
{
    const size_t max_count = SIZE_MAX / 2 / item_size;
    if (count > max_count || extra > max_count - count)
        return false;
    size_t wanted = FIRST_CAPACITY + *capacity + *capacity / 2;
    if (wanted < count + extra || wanted > max_count)
        wanted = count + extra;
    void *memory;
    memcpy(&memory, items, sizeof memory);
    memory = realloc(memory, wanted * item_size);
    if (!memory)
        return false;
    memcpy(items, &memory, sizeof memory);
    *capacity = wanted;
    return true;
}

void pps_array_remove(void *items, size_t *count, size_t index, size_t removed, size_t item_size)
{
    if (removed == 0)
        return;
    uint8_t *first = (uint8_t *)items + index * item_size;
    *count -= removed;
    memmove(first, first + removed * item_size, (*count - index) * item_size);
}

size_t pps_array_rank(const uint64_t *first_key, size_t count, size_t item_size, uint64_t key)
{
    size_t low = 0;
    for (size_t high = count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        uint64_t found;
        memcpy(&found, (const uint8_t *)first_key + middle * item_size, sizeof found);
        if (found <= key)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}
