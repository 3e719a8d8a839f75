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

/* What a summary can truly say. The library counts the bytes that it decodes and passes, which for
 * part of an archive are far more than were asked for. */
enum progress_summary {
    SUMMARY_RATIO,   /* the contents, the archive, and their ratio */
    SUMMARY_ENTRIES, /* the entries that progress_count_entry was told of */
    SUMMARY_RESIZED, /* the archive's size before and after */
    SUMMARY_TIME     /* no sizes, since an unknown part of the entries is passed over */
};

/* Allows the bar, where there is a terminal for it. A summary that is wanted appears anywhere. */
void progress_enable(bool summary_wanted);
void progress_choose_summary(enum progress_summary summary);
/* Starts a job, or the next pass of one that is running in the same direction. With `packing`, the
 * summary leads from the contents to the archive. */
void progress_start(const char *archive, bool packing, struct progress_total total);
void progress_report(uint64_t contents, uint64_t packed);
/* The reports start from 0 again, for the next of several joined archives. */
void progress_next_archive(void);
/* Counts an entry for the summary. `size` is negative where it is not known. */
void progress_count_entry(int64_t size);
/* Whether standard output goes to a file or a device, and not to a person who would see the bar in
 * the middle of it, on a terminal or in a pager. */
bool progress_suits_output(void);
/* Takes the bar off the screen until the next report. Safe in a signal handler. */
void progress_erase(void);
/* Likewise, but only where a line on `out` would run into it. */
void progress_yield(FILE *out);
/* Ends the job, with the summary where it succeeded and the bar was seen. A pass that
 * needs no summary ends with false. */
void progress_finish(bool succeeded);

/* Of the terminal on `fd`, or 80. */
size_t terminal_width(int fd);

#endif
