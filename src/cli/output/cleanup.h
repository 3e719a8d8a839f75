/* What must be put right when the program ends early, by a signal or a fatal error. */
#ifndef PPS_CLI_OUTPUT_CLEANUP_H
#define PPS_CLI_OUTPUT_CLEANUP_H

/* Takes back what was half added, removes temporary files and restores the terminal. Safe in a
 * signal handler. The caller must then end the process. */
void cleanup_before_exit(void);

#endif
