/* Reads a file of names or patterns, however it was saved: with a byte-order mark, in UTF-16 or
 * UTF-32, with any line ends, with blank lines. */
#ifndef PPS_CLI_OPTIONS_NAME_LIST_H
#define PPS_CLI_OPTIONS_NAME_LIST_H

#include <stdbool.h>
#include <stddef.h>

struct name_list {
    char *text; /* the names, each ending in a null byte; the caller frees it */
    size_t size;
    size_t position;
    bool null_ended; /* as asked, or as found */
};

/* "-" is standard input. With `null_ended`, names are raw bytes between nulls. Ends the program
 * on failure. */
struct name_list name_list_read(const char *path, bool null_ended);
/* Null at the end. */
char *name_list_next(struct name_list *list);

#endif
