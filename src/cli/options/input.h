/* Files named on the command line, where "-" is a standard stream. Functions here end the program
 * where they fail. */
#ifndef PPS_CLI_OPTIONS_INPUT_H
#define PPS_CLI_OPTIONS_INPUT_H

#include "util/buffer.h"

#include <sys/stat.h>

bool is_standard_stream(const char *path);
/* These give a path as messages name it. */
const char *input_name(const char *path);
const char *output_name(const char *path);

bool is_same_file(const struct stat *a, const struct stat *b);
/* Whether reading `path` would read `file`. */
bool input_is_file(const char *path, const struct stat *file);

/* Opens a file of any kind for reading. */
int input_descriptor(const char *path);
/* Likewise, but a failure gives -1 and errno. */
int input_try(const char *path);
/* The bytes left in a regular file, or else 0. */
uint64_t input_size(int fd);
/* The result's `data` is not null. */
struct buffer input_read_all(const char *path);

#endif
