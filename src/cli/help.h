/* --help, made from the tables of syntax.h. Each page fits 80 columns by 24 lines. */
#ifndef PPS_CLI_HELP_H
#define PPS_CLI_HELP_H

#include "cli/syntax.h"

#include <stdio.h>

/* COMMAND_NONE gives the overview. */
void help_print(FILE *out, enum command command);

#endif
