/* TAP output for the C tests. */
#ifndef PPS_TESTS_TAP_H
#define PPS_TESTS_TAP_H

#include <stdbool.h>

/* Reports one test point and returns `passed`. */
bool tap_check(bool passed, const char *format, ...) __attribute__((format(printf, 2, 3)));
void tap_skip(const char *name, const char *reason);
void tap_note(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* Ends the program where a test's own set-up fails. */
_Noreturn void tap_bail_out(const char *reason);

static inline void tap_require(bool condition, const char *reason)
{
    if (!condition)
        tap_bail_out(reason);
}

/* Prints the plan and returns main's exit status. */
int tap_done(void);

#endif
