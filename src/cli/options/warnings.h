/* tar's --warning: which kinds of message are shown. */
#ifndef PPS_CLI_OPTIONS_WARNINGS_H
#define PPS_CLI_OPTIONS_WARNINGS_H

#include "cli/options/arguments.h"

/* Bit n stands for enum warning n. Ends the program on an unknown keyword. */
uint32_t warnings_read(const struct arguments *arguments);

#endif
