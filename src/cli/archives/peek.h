/* A look at an archive that is not being read, to decide what may become of it. */
#ifndef PPS_CLI_ARCHIVES_PEEK_H
#define PPS_CLI_ARCHIVES_PEEK_H

#include "cli/options/arguments.h"

/* These are false for a file that cannot be read as an archive, and report nothing. */
bool peek_is_encrypted(const char *path);
bool peek_stream_is_encrypted(pps_stream *stream);
/* In an encrypted archive, snapshots are seen only if a passphrase of the command opens it. */
bool peek_has_snapshots(const struct arguments *arguments, const char *path);
bool peek_stream_has_snapshots(const struct arguments *arguments, pps_stream *stream);
/* Sound means that all its checksums hold, which takes a whole pass but no key. */
bool peek_stream_is_encrypted_and_sound(pps_stream *stream);

/* Whether the command must not put a new archive in the place of this one; if so, it is reported.
 * Short of --force, only what is known to be a plain archive may be replaced.
 * The stream must seek. `advice` says what to do about snapshots, short of --force. */
bool peek_stream_forbids_replacing(const struct arguments *arguments, const char *path,
                                   pps_stream *stream, const char *advice);
bool peek_forbids_replacing(const struct arguments *arguments, const char *path,
                            const char *advice);

#endif
