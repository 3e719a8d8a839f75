/* Ctrl-C and its kin remove temporary files and then end the program by the same signal. */
#ifndef PPS_CLI_OUTPUT_SIGNALS_H
#define PPS_CLI_OUTPUT_SIGNALS_H

#include <stdbool.h>

/* Also makes a closed pipe and the limit on file size into errors of write(2). */
void signals_install(void);
/* For listings and the filter: when their reader leaves, as head(1) and tar(1) do, the program ends
 * by SIGPIPE, without a word. */
void signals_allow_closed_pipe(void);

/* Between these two a first signal is only noted, so that work in place can be undone; a second
 * acts at once. signals_resume acts on the one noted. */
void signals_defer(void);
bool signals_pending(void);
void signals_resume(void);

#endif
