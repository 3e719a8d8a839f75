#include "support/tap.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

static unsigned points;
static unsigned failures;

static void finish_line(const char *format, va_list arguments)
{
    vprintf(format, arguments);
    putchar('\n');
    fflush(stdout);
}

bool tap_check(bool passed, const char *format, ...)
{
    va_list arguments;
    failures += !passed;
    printf("%sok %u - ", passed ? "" : "not ", ++points);
    va_start(arguments, format);
    finish_line(format, arguments);
    va_end(arguments);
    return passed;
}

void tap_skip(const char *name, const char *reason)
{
    tap_check(true, "%s # SKIP %s", name, reason);
}

void tap_note(const char *format, ...)
{
    va_list arguments;
    fputs("# ", stdout);
    va_start(arguments, format);
    finish_line(format, arguments);
    va_end(arguments);
}

void tap_bail_out(const char *reason)
{
    printf("Bail out! %s\n", reason);
    exit(EXIT_FAILURE);
}

int tap_done(void)
{
    printf("1..%u\n", points);
    return failures ? EXIT_FAILURE : EXIT_SUCCESS;
}
