/* Options of other programs that pps lacks, each with what to do instead. */
#ifndef PPS_CLI_OPTIONS_UNSUPPORTED_H
#define PPS_CLI_OPTIONS_UNSUPPORTED_H

#include "cli/options/syntax.h"

struct unsupported_option {
    const char *name;
    char letter;
    const char *advice;
};

/* All of GNU tar's, from index 0 until null is returned. */
const struct unsupported_option *unsupported_tar_option(size_t index);

/* These return null where there is no such thing. In compress, gzip's and xz's take the place of
 * tar's. */
const struct unsupported_option *unsupported_by_name(const char *name, enum command command);
const struct unsupported_option *unsupported_by_letter(char letter, enum command command);

_Noreturn void unsupported_fail(const struct unsupported_option *option);

#endif
