/* What this machine remembers of the files in each job's last snapshot, so that the next can tell
 * which are unchanged. It knows nothing of the archive's form, and losing it only costs time.
 *
 * It holds two kinds of fact about a stored path: the inode number, size and times of the file that
 * was read, and the digest of its contents. Neither belongs in the archive, where they would spoil
 * --reproducible. Each job of an archive has one file in the cache's folder: a random salt, and
 * then a sorted list of 128-bit tags, padded with random ones. A tag is a keyed hash of one fact
 * and of the snapshot's stamp, so the only question that the list answers is whether a given fact
 * holds.
 *
 * Half of the file's name stands for the job, and half for the stamp. So a run finds the file of
 * whichever snapshot it follows, and replaces only that of its own job.
 *
 * What must hold:
 * - A file that is stale, damaged, cut short or another archive's confirms nothing.
 * - Without the archive's key, the file and its name tell only roughly how many files there are.
 * - A file's state is recorded only if any later change to the file must change that state. */
#ifndef PPS_DISK_SCAN_FILE_CACHE_H
#define PPS_DISK_SCAN_FILE_CACHE_H

#include "archive/api/program.h"
#include "disk/scan/digest.h"

#include <sys/stat.h>

struct file_cache;

/* `job` is a hash of what the command names. With `creates`, makes the cache's folder if need be.
 * Null when out of memory; any other failure gives a cache that knows nothing and cannot be saved.
 */
struct file_cache *file_cache_new(const char *archive, uint64_t job, bool creates);
/* Accepts null. */
void file_cache_free(struct file_cache *cache);
/* Whether this is the cache's folder. Its name must fit too, since not every file system tells
 * folders apart by number. */
bool file_cache_is_folder(const struct file_cache *cache, const char *path,
                          const struct stat *status);

/* Reads what is known of the snapshot with this stamp, and gives the secret for digests. It comes
 * before any file is opened. */
void file_cache_load(struct file_cache *cache, const uint8_t archive_secret[PPS_CACHE_SECRET_SIZE],
                     uint64_t stamp, struct digest_secret *secret);
bool file_cache_knows_state(const struct file_cache *cache, const char *path,
                            const struct stat *status);
bool file_cache_knows_contents(const struct file_cache *cache, const char *path, struct key digest);

/* Comes before a file is read. If it changed a moment ago, waits until the clock has moved on. */
void file_cache_settle(struct file_cache *cache, const struct stat *status);
/* Tells of an entry of the new snapshot, which replaces any earlier one of that path. The last two
 * may be null. */
void file_cache_note(struct file_cache *cache, const char *path, const struct stat *status,
                     const struct key *digest);
/* Once the new snapshot is safe. Returns 0 or an errno value. */
int file_cache_save(struct file_cache *cache, uint64_t stamp);

#endif
