/* Gets a passphrase from a file or from the terminal. Functions here end the program where they
 * fail, and where the passphrase is empty or too long. */
#ifndef PPS_CLI_OPTIONS_PASSPHRASE_H
#define PPS_CLI_OPTIONS_PASSPHRASE_H

#include "cli/options/key_file.h"
#include "pps.h"

struct passphrase {
    enum key_file_kind file_kind; /* of the file that it came from */
    size_t size;
    char bytes[PPS_MAX_PASSPHRASE + sizeof "\xEF\xBB\xBF\r"];
};

/* Wipes it. */
void passphrase_free(struct passphrase *passphrase);

/* The file's first line, without a byte order mark, LF or CRLF. The rest stays unread. */
struct passphrase *passphrase_read(const char *path);

bool passphrase_has_terminal(void);
/* These two need that terminal. `archive` is named in the prompt. */
struct passphrase *passphrase_ask(const char *archive);
struct passphrase *passphrase_ask_twice(const char *archive);

#endif
