/* A prompt on a terminal whose echo is off, so that a passphrase can be typed. It keeps to job
 * control: it waits for the foreground, gives the terminal back on Ctrl-Z, and asks again after
 * `fg`. Only one is open at a time. */
#ifndef PPS_CLI_OUTPUT_SECRET_PROMPT_H
#define PPS_CLI_OUTPUT_SECRET_PROMPT_H

/* Shows `text`, which must last until the prompt is closed. The caller then reads a line from
 * `fd`. Returns 0 or an errno value; either way, secret_prompt_close follows. */
int secret_prompt_open(int fd, const char *text);
void secret_prompt_close(void);

/* Gives the terminal its usual modes, if a prompt has changed them. Safe in a signal handler. */
void secret_prompt_restore_terminal(void);

#endif
