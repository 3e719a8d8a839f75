/* The observer that turns what the layers below report into messages, and into -v's lines. */
#ifndef PPS_CLI_LISTING_REPORTER_H
#define PPS_CLI_LISTING_REPORTER_H

#include "cli/options/arguments.h"
#include "cli/options/input.h"
#include "disk/common/observer.h"

#include <stdio.h>

struct reporter {
    struct observer observer;
    const struct arguments *arguments;
    const char *archive; /* its name in messages */
    FILE *names;         /* where -v prints */
    bool met_damage;
};

/* `self` must not move while in use. */
void reporter_init(struct reporter *self, const struct arguments *arguments, const char *archive);

#endif
