/* The terminal's echo, which is off while a passphrase is typed. */
#ifndef PPS_CLI_OUTPUT_ECHO_H
#define PPS_CLI_OUTPUT_ECHO_H

/* Returns 0 or an errno value. */
int echo_turn_off(int fd);
/* Undoes that, if there is anything to undo. Safe in a signal handler. */
void echo_restore(void);

#endif
