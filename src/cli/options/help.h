/* --help, made from the tables of syntax.h. It fits 80 columns, and the shells' completions read
 * their commands and options from it. */
#ifndef PPS_CLI_OPTIONS_HELP_H
#define PPS_CLI_OPTIONS_HELP_H

#include "cli/options/syntax.h"

#include <stdio.h>

/* COMMAND_NONE gives the overview. */
void help_print(FILE *out, enum command command);

#endif
