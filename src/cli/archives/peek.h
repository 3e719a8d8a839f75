/* A look at an archive that is not being read, to decide what may become of it. */
#ifndef PPS_CLI_ARCHIVES_PEEK_H
#define PPS_CLI_ARCHIVES_PEEK_H

#include "cli/options/arguments.h"

/* These are false for a file that cannot be read as an archive, and report nothing. */
bool peek_is_encrypted(const char *path);
/* In an encrypted archive, snapshots are seen only if a passphrase of the command opens it. */
bool peek_has_snapshots(const struct arguments *arguments, const char *path);
/* The stream must seek. */
bool peek_stream_has_snapshots(const struct arguments *arguments, pps_stream *stream);

#endif
