/* Takes back the changes to a file that is written in place, if the process has to end before they
 * are complete. The process has one such log. */
#ifndef PPS_DISK_FILES_UNDO_LOG_H
#define PPS_DISK_FILES_UNDO_LOG_H

#include "disk/files/write_log.h"
#include "pps.h"

/* Starts the log for the regular file on `fd`. Returns 0 or an errno value. Whatever is added
 * beyond the file's present end is covered; any other change must go through undo_log_stream. */
int undo_log_start(int fd);
/* A stream over all of that file, which logs its changes. It also notes them in `written`, unless
 * that is null. Null when out of memory. */
pps_stream *undo_log_stream(struct write_log *written);
/* Lets the changes stand. */
void undo_log_stop(void);

/* Takes them back, if a log is running. Safe in a signal handler, provided that it runs on the
 * thread that writes the file and then ends the process. */
void undo_log_roll_back(void);

#endif
