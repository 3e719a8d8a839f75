/* Reads and checks a whole command line. It sits above the files that interpret single options. */
#ifndef PPS_CLI_OPTIONS_COMMAND_LINE_H
#define PPS_CLI_OPTIONS_COMMAND_LINE_H

#include "cli/options/arguments.h"

/* `argv` starts after the program's name. Ends the program on a mistake. Where help or the version
 * is asked for, only `command` and `given` are filled in. */
void arguments_read(struct arguments *arguments, char *const *argv);
void arguments_free(struct arguments *arguments);

#endif
