/* Files that have no name yet, or one that must not outlive the process. */
#ifndef PPS_DISK_TEMPORARY_H
#define PPS_DISK_TEMPORARY_H

/* Removes every temporary name, of output files and of extraction. For a signal handler, which
 * must then end the process. */
void temporary_remove_all(void);

#endif
