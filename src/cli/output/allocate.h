/* Allocation for the program's own small needs. Failure ends it, with a message. */
#ifndef PPS_CLI_OUTPUT_ALLOCATE_H
#define PPS_CLI_OUTPUT_ALLOCATE_H

#include <stdbool.h>
#include <stddef.h>

/* Returns `pointer`, the result of an allocation, unless it is null. */
void *allocated(void *pointer) __attribute__((returns_nonnull));

/* The same for a step, such as ARRAY_PUSH, that yields false when memory runs out. */
void require_memory(bool succeeded);

char *allocate_printf(const char *format, ...)
    __attribute__((format(printf, 1, 2), returns_nonnull));

#endif
