/* Allocation for the program's own small needs. Failure ends it, with a message. */
#ifndef PPS_CLI_OUTPUT_ALLOCATE_H
#define PPS_CLI_OUTPUT_ALLOCATE_H

#include <stddef.h>

/* Returns `pointer`, the result of an allocation, unless it is null. */
void *allocated(void *pointer) __attribute__((returns_nonnull));

/* Returns `array`, which holds `count` items, with room for one more. It must have come from this
 * function, or be null: its capacity is implied by its count. */
void *array_grow(void *array, size_t count, size_t item_size) __attribute__((returns_nonnull));

char *allocate_printf(const char *format, ...)
    __attribute__((format(printf, 1, 2), returns_nonnull));

#endif
