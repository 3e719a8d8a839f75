/* Splits a command line into its command, options and operands, whichever form it takes: a word
 * (pps create a.pps dir), tar's options (pps -cf a.pps dir) or tar's bundle (pps cf a.pps dir). */
#ifndef PPS_CLI_OPTIONS_TOKENS_H
#define PPS_CLI_OPTIONS_TOKENS_H

#include "cli/options/syntax.h"
#include "util/array.h"

struct token {
    enum option option; /* OPTION_NONE: an operand */
    const char *value;
    bool as_letter;
};

struct tokens {
    enum command command; /* COMMAND_NONE where none was given */
    bool tar_form;
    bool has_level;
    unsigned level; /* the last of -0 to -9, --fast and --best */
    ARRAY(struct token) list;
};

/* Ends the program on a mistake. The values point into `argv`; the caller frees `list`. */
struct tokens tokens_read(char *const *argv);

#endif
