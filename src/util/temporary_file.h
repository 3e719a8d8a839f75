/* The one way to get a temporary file. */
#ifndef PPS_UTIL_TEMPORARY_FILE_H
#define PPS_UTIL_TEMPORARY_FILE_H

/* TMPDIR, or else /tmp. */
const char *pps_temporary_folder(void);
/* Opens a file there that has no name, and so goes when it is closed. Returns 0 or an errno value.
 */
int pps_temporary_file(int *descriptor);

#endif
