/* Turns the options' values into numbers, and into the library's options. */
#ifndef PPS_CLI_OPTIONS_SETTINGS_H
#define PPS_CLI_OPTIONS_SETTINGS_H

#include "cli/options/arguments.h"
#include "cli/output/progress.h"

/* Fills in `number`, `options`, `transform` and `warnings`. `level` may be null. Ends the program
 * on a bad value. */
void settings_read(struct arguments *arguments, const unsigned *level);

/* Makes handles report to the bar and to --totals, as they do from the start. */
void settings_follow_progress(pps_options *options);

/* What the command's summary is to say. It needs the operands. */
enum progress_summary settings_summary(const struct arguments *arguments);

/* Sets an option to a value that is known to be in range. */
void settings_set(pps_options *options, pps_option option, uint64_t value);

#endif
