/* Words on the command line that name no option or command exactly. */
#ifndef PPS_CLI_OPTIONS_SPELLING_H
#define PPS_CLI_OPTIONS_SPELLING_H

#include "cli/options/syntax.h"

/* The one long option of GNU tar that starts with `typed`, or null. pps's own options do not count,
 * so a new one never changes what an abbreviation means. */
const char *spelling_expand(const char *typed);

/* Whether `word` is known as a command of another program. */
bool spelling_is_foreign_command(const char *word);
/* The command that `word` is a typo for, or null. */
const char *spelling_near_command(const char *word);

/* These end the program, with what may have been meant. */
_Noreturn void spelling_fail_option(const char *typed, enum command command);
_Noreturn void spelling_fail_command(const char *word);

#endif
