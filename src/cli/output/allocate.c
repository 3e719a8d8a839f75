#include "cli/output/allocate.h"

#include "cli/output/message.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

void *allocated(void *pointer)
{
    if (!pointer)
        fatal_out_of_memory();
    return pointer;
}

void *array_grow(void *array, size_t count, size_t item_size)
{
    bool full = (count & (count - 1)) == 0; /* capacities are powers of two */
    return allocated(full ? reallocarray(array, count ? 2 * count : 1, item_size) : array);
}

char *allocate_printf(const char *format, ...)
{
    char *text;
    va_list values;
    va_start(values, format);
    int length = vasprintf(&text, format, values);
    va_end(values);
    return allocated(length < 0 ? NULL : text);
}
