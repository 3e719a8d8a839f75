/* What the targets for import share. An input is a foreign archive, with no head. */
#ifndef PPS_TESTS_FUZZ_IMPORTS_H
#define PPS_TESTS_FUZZ_IMPORTS_H

#include "fuzz/target.h"

/* Imports it from a file and from a pipe. Each gives a sound archive, or a report of why not. */
void fuzz_import(const struct buffer *foreign);

/* A small tree as libarchive writes it, with the format and the filter of these names. The filter
 * may be null. The result is empty where the library lacks either. */
struct buffer fuzz_foreign_archive(const char *format, const char *filter);

#endif
