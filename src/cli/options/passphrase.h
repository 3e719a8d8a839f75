/* Gets a passphrase from a file or from the terminal. Functions here end the program where they
 * fail, and where the passphrase is empty or too long. */
#ifndef PPS_CLI_OPTIONS_PASSPHRASE_H
#define PPS_CLI_OPTIONS_PASSPHRASE_H

#include "pps.h"

/* Whoever holds one wipes it after use. */
struct passphrase {
    size_t size;
    char bytes[PPS_MAX_PASSPHRASE + sizeof "\xEF\xBB\xBF\r"];
};

void passphrase_wipe(struct passphrase *passphrase);

/* The file's first line, without a byte order mark, LF or CRLF. */
void passphrase_read(struct passphrase *passphrase, const char *path);

bool passphrase_has_terminal(void);
/* These two need that terminal. `archive` is named in the prompt. */
void passphrase_ask(struct passphrase *passphrase, const char *archive);
void passphrase_ask_twice(struct passphrase *passphrase, const char *archive);

#endif
