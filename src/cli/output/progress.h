/* The progress bar and the summary after it. They appear only where standard error is a terminal
 * and the work lasts long enough to wonder about. */
#ifndef PPS_CLI_OUTPUT_PROGRESS_H
#define PPS_CLI_OUTPUT_PROGRESS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

/* The size of the whole job, in whichever measure is known; 0 in the other. */
struct progress_total {
    uint64_t contents;
    uint64_t packed;
};

/* Allows the bar, where there is a terminal for it. A summary that is wanted appears anywhere. */
void progress_enable(bool summary_wanted);
/* Starts a job. With `packing`, the summary leads from the contents to the archive. */
void progress_start(const char *archive, bool packing, struct progress_total total);
void progress_report(uint64_t contents, uint64_t packed);
/* Takes the bar off the screen until the next report. Safe in a signal handler. */
void progress_erase(void);
/* Likewise, but only where a line on `out` would run into it. */
void progress_yield(FILE *out);
/* Ends the job, with the summary where it succeeded and the bar was seen. */
void progress_finish(bool succeeded);

/* Of the terminal on `fd`, or 80. */
size_t terminal_width(int fd);

#endif
