/* Ctrl-C and its kin clean up and then end the program at once, by the same signal. */
#ifndef PPS_CLI_OUTPUT_SIGNALS_H
#define PPS_CLI_OUTPUT_SIGNALS_H

/* Comes before anything that can wait, because process 1 of a container never gets a signal for
 * which it has no handler. */
void signals_install(void);
/* Has those signals call `handler` instead, on any thread that takes them. Null undoes that. */
void signals_divert(void (*handler)(int number));
/* Makes a closed pipe and the limit on file size into errors of write(2). */
void signals_report_failed_writes(void);
/* For listings and the filter: when their reader leaves, as head(1) and tar(1) do, the program ends
 * by SIGPIPE, without a word. */
void signals_allow_closed_pipe(void);

#endif
