/* Growing arrays of any type. `ARRAY(struct item) items = {0};` declares an empty one.
 *
 * The macros take a pointer to the array, and may evaluate their arguments more than once. Those
 * that can grow the array yield false when memory runs out, and then leave it as it was. Growing
 * moves the items, so pointers to them do not outlast it. */
#ifndef PPS_UTIL_ARRAY_H
#define PPS_UTIL_ARRAY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* NOLINTBEGIN(bugprone-macro-parentheses): a type cannot stand in parentheses. */
#define ARRAY(type)                                                                                \
    struct {                                                                                       \
        type *items;                                                                               \
        size_t count, capacity;                                                                    \
    }
/* NOLINTEND(bugprone-macro-parentheses) */

typedef ARRAY(uint32_t) u32_array;
typedef ARRAY(size_t) size_array;

/* Makes room for `extra` more items. */
#define ARRAY_RESERVE(array, extra)                                                                \
    (((array)->items && (array)->capacity - (array)->count >= (extra)) ||                          \
     pps_array_grow(&(array)->items, &(array)->capacity, (array)->count, extra,                    \
                    sizeof *(array)->items))

/* Appends an item, for which there must be room. It is variadic for compound literals. */
#define ARRAY_PUT(array, ...)                                                                      \
    ((array)->items[(array)->count] = (__VA_ARGS__), (void)(array)->count++)

#define ARRAY_PUSH(array, ...) (ARRAY_RESERVE(array, 1) && (ARRAY_PUT(array, __VA_ARGS__), true))

#define ARRAY_INSERT(array, index, ...)                                                            \
    (ARRAY_RESERVE(array, 1) && (memmove((array)->items + (index) + 1, (array)->items + (index),   \
                                         ((array)->count - (index)) * sizeof *(array)->items),     \
                                 (array)->items[index] = (__VA_ARGS__), (array)->count++, true))

#define ARRAY_REMOVE(array, index, removed)                                                        \
    pps_array_remove((array)->items, &(array)->count, index, removed, sizeof *(array)->items)

/* Appends items of all zeros until there are at least `total`. */
#define ARRAY_PAD(array, total)                                                                    \
    ((array)->count >= (total) || (ARRAY_RESERVE(array, (total) - (array)->count) &&               \
                                   (memset((array)->items + (array)->count, 0,                     \
                                           ((total) - (array)->count) * sizeof *(array)->items),   \
                                    (array)->count = (total), true)))

/* Replaces the items with those of another array of the same type. */
#define ARRAY_COPY(array, source)                                                                  \
    ((array)->count = 0,                                                                           \
     (source)->count == 0 || (ARRAY_RESERVE(array, (source)->count) &&                             \
                              (memcpy((array)->items, (source)->items, ARRAY_BYTES(source)),       \
                               (array)->count = (source)->count, true)))

/* The array must not be empty. */
#define ARRAY_LAST(array) (&(array)->items[(array)->count - 1])

#define ARRAY_BYTES(array) ((array)->count * sizeof *(array)->items)

#define ARRAY_SORT(array, compare)                                                                 \
    ((array)->count > 1 ? qsort((array)->items, (array)->count, sizeof *(array)->items, compare)   \
                        : (void)0)

/* Where the items ascend by a field of type uint64_t: counts those whose field is at most `key`. */
/* NOLINTBEGIN(bugprone-macro-parentheses): nor can a field. */
#define ARRAY_RANK(array, field, key)                                                              \
    ((array)->count > 0                                                                            \
         ? pps_array_rank(&(array)->items->field, (array)->count, sizeof *(array)->items, key)     \
         : 0)
/* NOLINTEND(bugprone-macro-parentheses) */

/* Leaves the array empty, and ready for use. */
#define ARRAY_FREE(array)                                                                          \
    (free((array)->items), (array)->items = NULL, (void)((array)->count = (array)->capacity = 0))

/* These three serve the macros. `items` of the first is the address of the pointer. */
bool pps_array_grow(void *items, size_t *capacity, size_t count, size_t extra, size_t item_size);
void pps_array_remove(void *items, size_t *count, size_t index, size_t removed, size_t item_size);
size_t pps_array_rank(const uint64_t *first_key, size_t count, size_t item_size, uint64_t key);

#endif
