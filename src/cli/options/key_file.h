/* Only the first line of a passphrase file counts. This tells whether its user may believe that the
 * whole file does, and whether that line alone could be guessed. */
#ifndef PPS_CLI_OPTIONS_KEY_FILE_H
#define PPS_CLI_OPTIONS_KEY_FILE_H

#include <stddef.h>

enum key_file_kind {
    KEY_FILE_ONE_LINE, /* only blank lines follow */
    KEY_FILE_GOES_ON,
    KEY_FILE_HEADER, /* it goes on, after a line that every file of its format has */
    KEY_FILE_BINARY  /* it goes on, and a byte that happens to be LF has cut it short */
};

/* `line` comes without its ending, and `rest` is the start of what follows. A null byte must
 * come after each. */
enum key_file_kind key_file_classify(const char *line, size_t line_size, const char *rest,
                                     size_t rest_size);

#endif
