/* Finds what a mistyped word was meant to be. */
#ifndef PPS_CLI_OPTIONS_SUGGEST_H
#define PPS_CLI_OPTIONS_SUGGEST_H

#include <stdbool.h>
#include <stddef.h>

/* Start from {.typed = WORD} and offer it every candidate. */
struct suggestion {
    const char *typed;
    const char *best; /* null while none is near */
    size_t cost;
    bool tied; /* another is as near */
};

void suggestion_offer(struct suggestion *suggestion, const char *candidate);
/* Null unless one candidate is near, and nearer than all others. */
const char *suggestion_best(const struct suggestion *suggestion);

/* Ends the program with "unknown KIND 'TYPED'", and the suggestion or else `advice`. `prefix` goes
 * before both words. */
_Noreturn void suggestion_fail(const struct suggestion *suggestion, const char *kind,
                               const char *prefix, const char *advice);

#endif
