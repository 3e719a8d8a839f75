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

void require_memory(bool succeeded)
{
    if (!succeeded)
        fatal_out_of_memory();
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
