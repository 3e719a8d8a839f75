/* libpps: read and write .pps archives. libpps(3) is the manual.
 *
 * The library never prints or exits and has no global state. Distinct handles may be used from
 * distinct threads. Callbacks run on the thread that made the call. Every *_free accepts null. */
#ifndef PPS_H
#define PPS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#ifdef __GNUC__
#define PPS_API __attribute__((visibility("default")))
#else
#define PPS_API
#endif

typedef enum pps_status {
    PPS_OK = 0,
    PPS_END = 1,               /* no more entries */
    PPS_ERROR_USAGE = 2,       /* a bad argument, or a call out of turn */
    PPS_ERROR_MEMORY = 3,      /* an allocation failed */
    PPS_ERROR_IO = 4,          /* a stream's callback failed */
    PPS_ERROR_FOREIGN = 5,     /* not a .pps archive */
    PPS_ERROR_TRUNCATED = 6,   /* the archive's end is missing */
    PPS_ERROR_DAMAGED = 7,     /* a checksum or a rule of the format does not hold */
    PPS_ERROR_UNSUPPORTED = 8, /* needs a later release, or a library this build lacks */
    PPS_ERROR_LIMIT = 9,       /* past a limit of the format or of the options */
    PPS_ERROR_CANCELLED = 10,  /* the progress callback said stop */
    PPS_ERROR_PASSPHRASE = 11, /* it is missing or wrong, or the archive is not encrypted */
    PPS_ERROR_NOT_FOUND = 12   /* pps_file_open finds no such path or snapshot */
} pps_status;

PPS_API const char *pps_version(void);
PPS_API const char *pps_status_message(pps_status status);

/* Options. Functions copy them, and take null for the defaults. */

typedef struct pps_options pps_options;

typedef enum pps_option {
    PPS_OPTION_LEVEL = 0,       /* 0 to 9; 0 is zstd, 1 "fast", 6 the default, 9 "best" */
    PPS_OPTION_ORDER = 1,       /* longest context of the bounded methods; 0: each method's own */
    PPS_OPTION_SOLID = 2,       /* 1 (default): entries share blocks; 0: they do not */
    PPS_OPTION_BLOCK_SIZE = 3,  /* bytes; 0: the level's */
    PPS_OPTION_THREADS = 4,     /* the most to use; default 1 */
    PPS_OPTION_MEMORY = 5,      /* bytes for all threads together; 0: no limit */
    PPS_OPTION_RECOVERY = 6,    /* percent, to 100; unset: that of archives copied or added to */
    PPS_OPTION_DUPLICATES = 7,  /* 1: pps_writer_add_duplicate may be used; default 0 */
    PPS_OPTION_CHECK = 8,       /* 1: a reader checks the coded bytes that it passes; default 0 */
    PPS_OPTION_EMBEDDED = 9,    /* 1: a reader leaves what follows the archive unread; default 0 */
    PPS_OPTION_DEDUP = 10,      /* 1 (default): long repeats are stored once; 0: they are not */
    PPS_OPTION_COMPAT = 11,     /* PPS_COMPAT_1_0: write only what pps 1.0.0 reads; default 0 */
    PPS_OPTION_RECOMPRESS = 12, /* 1: unwrap streams and pictures; unset: from level 4 up */
    PPS_OPTION_ENCRYPT = 13,    /* 1: new archives are encrypted; unset: if there is a passphrase */
    PPS_OPTION_UNENCRYPTED = 14, /* 1: a passphrase does not bar unencrypted ones; default 0 */
    PPS_OPTION_KEYLESS = 15,     /* 1: without a passphrase, encrypted archives read as empty */
    PPS_OPTION_KEY_MEMORY = 16,  /* bytes that deriving a new key takes; default 64 MiB */
    PPS_OPTION_KEY_PASSES = 17,  /* over that memory; default 8 */
    PPS_OPTION_MAX_UNUSED = 18,  /* percent that pruning may leave; unset: 0, or in a folder 5 */
    PPS_OPTION_MAX_OUTPUT = 19,  /* bytes that pps_decompress may produce; 0: no limit */
    PPS_OPTION_GRACE = 20 /* seconds for which a folder keeps what is pruned; default 12 hours */
} pps_option;

#define PPS_COMPAT_1_0 100
#define PPS_COMPAT_1_1 101 /* likewise for pps 1.1.0 */

/* Told the bytes of contents, and of archive, handled so far. Returning false cancels. */
typedef bool (*pps_progress_fn)(void *context, uint64_t contents, uint64_t packed);

PPS_API pps_options *pps_options_new(void);
PPS_API void pps_options_free(pps_options *options);
PPS_API pps_status pps_options_set(pps_options *options, pps_option option, uint64_t value);
/* `names` is a comma-separated list of methods, of which each block gets the smallest. */
PPS_API pps_status pps_options_set_methods(pps_options *options, const char *names);
PPS_API void pps_options_set_progress(pps_options *options, pps_progress_fn progress,
                                      void *context);
/* For folder archives: the name of the host that takes snapshots, of at most 255 bytes. */
PPS_API pps_status pps_options_set_host(pps_options *options, const char *host);

/* Encryption. With a passphrase, writers encrypt and readers refuse unencrypted archives. Readers
 * try each one that was added, and new archives get the first. Passphrases, and the keys derived
 * from them, are shared by the options and the handles made with them, and wiped with the last. */

#define PPS_MAX_PASSPHRASE 1024

/* Asked whenever no passphrase so far will do. Stores another, of at most PPS_MAX_PASSPHRASE bytes,
 * and returns its size; or returns 0 to give up. */
typedef size_t (*pps_prompt_fn)(void *context, char *passphrase);

PPS_API pps_status pps_options_add_passphrase(pps_options *options, const void *passphrase,
                                              size_t size);
PPS_API pps_status pps_options_set_prompt(pps_options *options, pps_prompt_fn prompt,
                                          void *context);

/* The methods, from index 0 until null is returned. */
PPS_API const char *pps_method_name(size_t index);
PPS_API const char *pps_method_summary(size_t index);

/* Buffers. The result comes from malloc; compressed, it is an archive of one entry. */

PPS_API pps_status pps_compress(const void *data, size_t size, const pps_options *options,
                                void **result, size_t *result_size);
PPS_API pps_status pps_decompress(const void *data, size_t size, const pps_options *options,
                                  void **result, size_t *result_size);

/* Analysis, in blocks of the default level's size and without an archive. */

/* The coded bytes of `data`, without filters: each block takes the smallest of `methods`, a list
 * as for pps_options_set_methods, or is stored. `order` is as PPS_OPTION_ORDER. */
PPS_API pps_status pps_measure(const void *data, size_t size, const char *methods, unsigned order,
                               uint64_t *packed);
/* Sets counts[n] to the number of bytes whose shortest deterministic context is n bytes long. The
 * last of the `lengths` counts takes the longer ones too; a byte that has none is not counted. */
PPS_API pps_status pps_measure_contexts(const void *data, size_t size, uint64_t *counts,
                                        size_t lengths);

/* Streams: where an archive's bytes come from and go to. A callback returns 0 or an errno value.
 * A stream must outlive the handles that use it. */

typedef struct pps_stream pps_stream;

/* May deliver fewer bytes than asked; none means the end. */
typedef int (*pps_read_fn)(void *context, void *data, size_t size, size_t *delivered);
/* Writes all the bytes. */
typedef int (*pps_write_fn)(void *context, const void *data, size_t size);
/* As lseek(2), with the archive starting at position 0. */
typedef int (*pps_seek_fn)(void *context, int64_t offset, int whence, uint64_t *position);
typedef int (*pps_truncate_fn)(void *context, uint64_t size);
typedef int (*pps_sync_fn)(void *context);

/* Any callback may be null; without `seek` the stream is read or written in one pass. */
PPS_API pps_stream *pps_stream_new(void *context, pps_read_fn read, pps_write_fn write,
                                   pps_seek_fn seek);
/* What appending in place needs besides. */
PPS_API void pps_stream_set_file(pps_stream *stream, pps_truncate_fn truncate, pps_sync_fn sync);
/* A stream over a descriptor, which stays the caller's. The archive starts where that stands. */
PPS_API pps_stream *pps_stream_new_descriptor(int fd);
/* A stream over a file, which it opens as open(2) would and closes when it is freed. Returns null,
 * and sets errno, on failure. */
PPS_API pps_stream *pps_stream_open(const char *path, int flags);
PPS_API void pps_stream_free(pps_stream *stream);

/* Folder archives: snapshots in files that are written once, and then only read or deleted. Such a
 * stream serves readers, pps_writer_new_snapshot, and the functions that take a whole archive.
 * Names are relative, with slashes. A callback returns 0 or an errno value, ENOENT for a missing
 * file. */

/* Its result, unless 0, ends the listing and is the listing's. */
typedef int (*pps_found_fn)(void *listing, const char *name, uint64_t size);
/* Calls `found` for every file, in any order. */
typedef int (*pps_list_fn)(void *context, pps_found_fn found, void *listing);
/* Opens a file and reads a range of it. Delivers fewer bytes than asked only at its end. */
typedef int (*pps_open_fn)(void *context, const char *name, uint64_t offset, void *data,
                           size_t size, size_t *delivered);
/* Makes a new file of these bytes, and returns once they are safe. */
typedef int (*pps_create_fn)(void *context, const char *name, const void *data, size_t size);
typedef int (*pps_remove_fn)(void *context, const char *name);

/* The last two callbacks may be null. */
PPS_API pps_stream *pps_stream_new_folder(void *context, pps_list_fn list, pps_open_fn open,
                                          pps_create_fn create, pps_remove_fn remove);
/* For a folder of the file system, which the first write makes if it is not there. */
PPS_API pps_stream *pps_stream_new_local_folder(const char *path);
/* Names another folder, for this archive alone, in which to keep what is slow to read again. It
 * must outlive the handles that use `folder`. */
PPS_API void pps_stream_set_cache(pps_stream *folder, pps_stream *cache);

/* Entries. */

typedef struct pps_entry pps_entry;

typedef enum pps_type {
    PPS_TYPE_FILE = 0,
    PPS_TYPE_DIRECTORY = 1,
    PPS_TYPE_SYMLINK = 2,
    PPS_TYPE_HARDLINK = 3, /* PPS_TEXT_TARGET names an earlier entry */
    PPS_TYPE_FIFO = 4,
    PPS_TYPE_CHARACTER_DEVICE = 5,
    PPS_TYPE_BLOCK_DEVICE = 6
} pps_type;

#define PPS_UNKNOWN INT64_C(-1)

typedef enum pps_number {
    PPS_NUMBER_TYPE = 0,
    PPS_NUMBER_SIZE = 1, /* with holes; PPS_UNKNOWN for a stream that has not ended */
    PPS_NUMBER_MODE = 2, /* the low 12 bits of st_mode */
    PPS_NUMBER_MTIME = 3,
    PPS_NUMBER_MTIME_NANOSECONDS = 4,
    PPS_NUMBER_UID = 5,
    PPS_NUMBER_GID = 6,
    PPS_NUMBER_DEVICE_MAJOR = 7,
    PPS_NUMBER_DEVICE_MINOR = 8,
    /* The reader sets the rest, each to PPS_UNKNOWN where it does not apply. */
    PPS_NUMBER_INDEX = 9,     /* position in the archive, from 0 */
    PPS_NUMBER_ORIGINAL = 10, /* index of the entry whose contents a duplicate or link shares */
    PPS_NUMBER_CRC32 = 11,
    PPS_NUMBER_PACKED = 12,         /* coded bytes of the contents, where no block is shared */
    PPS_NUMBER_WRAPPERS = 13,       /* the sum of each pps_wrapper that was unwrapped in it */
    PPS_NUMBER_FIRST_SNAPSHOT = 14, /* these two only with PPS_ALL_SNAPSHOTS */
    PPS_NUMBER_LAST_SNAPSHOT = 15,
    PPS_NUMBER_PLACE = 16 /* in snapshots: a hash of where the contents are stored */
} pps_number;

typedef enum pps_wrapper {
    PPS_WRAPPER_GZIP = 1,
    PPS_WRAPPER_ZIP = 2,
    PPS_WRAPPER_ZLIB = 4,
    PPS_WRAPPER_BASE64 = 8,
    PPS_WRAPPER_PNG = 16,
    PPS_WRAPPER_ASCII85 = 32,
    PPS_WRAPPER_ESCAPES = 64 /* in base64 */
} pps_wrapper;

typedef enum pps_text {
    PPS_TEXT_PATH = 0, /* raw bytes, without a trailing slash */
    PPS_TEXT_TARGET = 1,
    PPS_TEXT_USER = 2,
    PPS_TEXT_GROUP = 3,
    PPS_TEXT_ACL = 4, /* POSIX.1e short text form */
    PPS_TEXT_DEFAULT_ACL = 5,
    PPS_TEXT_METHOD = 6 /* set by the reader */
} pps_text;

PPS_API pps_entry *pps_entry_new(void);
PPS_API void pps_entry_free(pps_entry *entry);
/* Makes the entry as new: a file of unknown size and mode 0644, all else zero or empty. */
PPS_API void pps_entry_clear(pps_entry *entry);
PPS_API int64_t pps_entry_number(const pps_entry *entry, pps_number field);
PPS_API pps_status pps_entry_set_number(pps_entry *entry, pps_number field, int64_t value);
/* Never null; valid until the entry changes. */
PPS_API const char *pps_entry_text(const pps_entry *entry, pps_text field);
PPS_API pps_status pps_entry_set_text(pps_entry *entry, pps_text field, const char *value);

/* Extended attributes. The getter returns false past the last one. Its pointers last until the
 * entry changes, so they cannot be added to the same entry. */
PPS_API pps_status pps_entry_add_attribute(pps_entry *entry, const char *name, const void *value,
                                           size_t size);
PPS_API bool pps_entry_attribute(const pps_entry *entry, size_t index, const char **name,
                                 const void **value, size_t *size);

/* Holes of a sparse file, in ascending order. An entry's contents, as written and as read, are
 * the bytes outside its holes. */
PPS_API pps_status pps_entry_add_hole(pps_entry *entry, uint64_t offset, uint64_t size);
PPS_API bool pps_entry_hole(const pps_entry *entry, size_t index, uint64_t *offset, uint64_t *size);

/* Writing. Entries keep the order in which they are added. */

typedef struct pps_writer pps_writer;

/* These return null only when out of memory; other failures come from the next call. */
PPS_API pps_writer *pps_writer_new(pps_stream *stream, const pps_options *options);
/* Adds to the archive in `stream`, whose earlier entries stay whole whatever happens. */
PPS_API pps_writer *pps_writer_new_appending(pps_stream *stream, const pps_options *options);
PPS_API void pps_writer_free(pps_writer *writer);
/* Describes the last failure, with its cause. */
PPS_API const char *pps_writer_message(const pps_writer *writer);

/* Starts an entry. A file whose size is known must then be given exactly its contents. */
PPS_API pps_status pps_writer_add(pps_writer *writer, const pps_entry *entry);
PPS_API pps_status pps_writer_write(pps_writer *writer, const void *data, size_t size);
/* Adds a file or hard link with the contents of the `original`th entry added to this writer. */
PPS_API pps_status pps_writer_add_duplicate(pps_writer *writer, const pps_entry *entry,
                                            uint64_t original);
PPS_API pps_status pps_writer_finish(pps_writer *writer);

/* A small number for the kind of data that a file's first bytes show. Files compress best when
 * added in order of it. */
PPS_API unsigned pps_classify(const void *data, size_t size);
/* The same, but for what is inside the file where these options would unwrap it. */
PPS_API unsigned pps_options_classify(const pps_options *options, const void *data, size_t size);

/* Reading. */

typedef struct pps_reader pps_reader;

/* Says whether the caller wants an entry. */
typedef bool (*pps_select_fn)(void *context, const pps_entry *entry);

PPS_API pps_reader *pps_reader_new(pps_stream *stream, const pps_options *options);
PPS_API void pps_reader_free(pps_reader *reader);
PPS_API const char *pps_reader_message(const pps_reader *reader);

/* Reads just far enough to tell whether the archive is encrypted, and finds its key. The first move
 * does that too. */
PPS_API pps_status pps_reader_unlock(pps_reader *reader);

/* Announces whose contents will be read (null: everyone's), so that they are decoded ahead on all
 * threads, and no further than needed. `select` may be asked early and more than once. Without
 * this call pps_reader_read still works, and nothing is decoded until it asks. */
PPS_API void pps_reader_expect(pps_reader *reader, pps_select_fn select, void *context);

/* Moves to the next entry, which is valid until the next move. After PPS_ERROR_DAMAGED or
 * PPS_ERROR_TRUNCATED, which report a loss, calling again goes on with what follows it. */
PPS_API pps_status pps_reader_next(pps_reader *reader, const pps_entry **entry);
/* Makes the next move land on the entry with this index. Needs a stream that seeks, or snapshots
 * that have been counted or moved in. */
PPS_API pps_status pps_reader_seek(pps_reader *reader, uint64_t index);
/* Reads the entry's contents, those of its original included. PPS_OK with no bytes delivered is
 * their end, and says that their CRC holds. A failure loses this entry alone. */
PPS_API pps_status pps_reader_read(pps_reader *reader, void *data, size_t size, size_t *delivered);
/* Passes the entry's contents without decoding them, which completes its size and CRC. To read
 * them afterwards takes a seek. */
PPS_API pps_status pps_reader_skip(pps_reader *reader);

/* Figures for the whole archive, complete once pps_reader_next has returned PPS_END. */
typedef enum pps_total {
    PPS_TOTAL_SIZE = 0, /* bytes of archive */
    PPS_TOTAL_BLOCKS = 1,
    PPS_TOTAL_MEMORY = 2,      /* bytes that one thread needs to extract it */
    PPS_TOTAL_RECOVERY = 3,    /* percent of recovery records */
    PPS_TOTAL_UNPROTECTED = 4, /* bytes that no recovery record covers */
    PPS_TOTAL_UNFINISHED = 5,  /* bytes after the archive, left by an interrupted append */
    PPS_TOTAL_ENCRYPTED = 6    /* 1 if it is; known after pps_reader_unlock */
} pps_total;

PPS_API uint64_t pps_reader_total(const pps_reader *reader, pps_total total);
/* Names the `index`th method in use, with its bytes before and after coding. Null past the last. */
PPS_API const char *pps_reader_method(const pps_reader *reader, size_t index, uint64_t *size,
                                      uint64_t *packed);

/* Snapshots. An archive holds either entries or snapshots. Each snapshot is a whole tree, and
 * stores only what the earlier ones lack. */

/* Adds a snapshot to the archive in `stream`, or starts one if that is empty. The entries that are
 * added are the tree; of those with one path the last counts. `label` may be null. */
PPS_API pps_writer *pps_writer_new_snapshot(pps_stream *stream, const pps_options *options,
                                            const char *label, int64_t time);
/* If the last snapshot has a file of the entry's path, size and time, adds the entry with those
 * contents, and sets `*added`. Otherwise it adds nothing. */
PPS_API pps_status pps_writer_add_unchanged(pps_writer *writer, const pps_entry *entry,
                                            bool *added);
/* For what cannot be read: whatever the last snapshot has at or below `path`, and is not added,
 * stays as it was. An entry of that path that is being written is taken back. */
PPS_API pps_status pps_writer_keep(pps_writer *writer, const char *path);
/* The number of the snapshot that is being taken. */
PPS_API uint64_t pps_writer_snapshot_number(const pps_writer *writer);
/* After pps_writer_finish: earlier snapshots are damaged, and the new one does without them. */
PPS_API bool pps_writer_met_damage(const pps_writer *writer);

typedef struct pps_snapshot pps_snapshot;

typedef enum pps_snapshot_field {
    PPS_SNAPSHOT_NUMBER = 0, /* from 1; it never changes */
    PPS_SNAPSHOT_TIME = 1,   /* seconds since 1970 */
    PPS_SNAPSHOT_ENTRIES = 2,
    PPS_SNAPSHOT_FILES = 3, /* the entries that are no directories */
    PPS_SNAPSHOT_SIZE = 4,  /* of its files together */
    PPS_SNAPSHOT_ADDED = 5  /* bytes of archive; in a file, without recovery records */
} pps_snapshot_field;

PPS_API int64_t pps_snapshot_number(const pps_snapshot *snapshot, pps_snapshot_field field);
PPS_API const char *pps_snapshot_label(const pps_snapshot *snapshot);
/* These three are for a folder archive, where two snapshots may share a number. Elsewhere the first
 * two are empty. The id has 32 hexadecimal digits. Paths are those at the top of the tree, or the
 * first of very many, and null past the last. */
PPS_API const char *pps_snapshot_id(const pps_snapshot *snapshot);
PPS_API const char *pps_snapshot_host(const pps_snapshot *snapshot);
PPS_API const char *pps_snapshot_path(const pps_snapshot *snapshot, size_t index);

/* Counts the snapshots, which is 0 for an archive of entries. After PPS_ERROR_DAMAGED or
 * PPS_ERROR_TRUNCATED, which pps_reader_next then does not repeat, those counted can be read. */
PPS_API pps_status pps_reader_snapshots(pps_reader *reader, size_t *count);
/* The oldest has index 0. Null past the last. Valid as long as the reader. */
PPS_API const pps_snapshot *pps_reader_snapshot(const pps_reader *reader, size_t index);

#define PPS_ALL_SNAPSHOTS UINT64_MAX

/* Before the first pps_reader_next: gives the entries of the snapshot with this number instead of
 * the latest. With PPS_ALL_SNAPSHOTS an entry comes once for each series of snapshots that have it
 * unchanged. */
PPS_API pps_status pps_reader_choose_snapshot(pps_reader *reader, uint64_t number);
/* Likewise by the whole id. */
PPS_API pps_status pps_reader_choose_snapshot_id(pps_reader *reader, const char *id);

typedef bool (*pps_keep_snapshot_fn)(void *context, const pps_snapshot *snapshot);

/* Instead of adding entries to a new archive: adds those snapshots of `source` that `keep` wants,
 * asking once for each, in order, and only the bytes that they use. At least one must stay. */
PPS_API pps_status pps_writer_prune(pps_writer *writer, pps_stream *source,
                                    pps_keep_snapshot_fn keep, void *context);

/* Random access. Once a reader is indexed, any number of files can be open on it, each used by one
 * thread at a time. They share its threads, its memory limit and the blocks that it has decoded. */

typedef struct pps_file pps_file;

/* Instead of moving: reads the names of all entries, from a stream that seeks. After
 * PPS_ERROR_DAMAGED or PPS_ERROR_TRUNCATED, which report a loss, calling again goes on. */
PPS_API pps_status pps_reader_index(pps_reader *reader);

/* The reader must outlive the file. Null only when out of memory. */
PPS_API pps_file *pps_file_new(pps_reader *reader);
PPS_API void pps_file_free(pps_file *file);
PPS_API const char *pps_file_message(const pps_file *file);
/* Turns to the last entry of this path; for a hard link, to what that is a name of. `snapshot` is
 * 0 for the newest that the reader gives, or with PPS_ALL_SNAPSHOTS any one's number. */
PPS_API pps_status pps_file_open(pps_file *file, const char *path, uint64_t snapshot);
/* Valid until the next pps_file_open. Null unless that has succeeded. */
PPS_API const pps_entry *pps_file_entry(const pps_file *file);
/* As pread(2): holes count, and read as zeros. Fewer bytes than asked come only at the end, or
 * before a failure, which loses this range alone. */
PPS_API pps_status pps_file_read(pps_file *file, uint64_t offset, void *data, size_t size,
                                 size_t *delivered);

/* Whole archives. Where `source` is the writer's own stream, and a folder, these functions and
 * pps_writer_prune change it in place. */

/* Adds the entries of `source` that `keep` wants (null: all), asking once for each, in order. Only
 * blocks that lose or gain contents are recoded. `source` must be sound or repaired, and with
 * `keep` it must seek. Copied entries do not count for pps_writer_add_duplicate, and those added
 * before them can no longer be originals. Snapshots are copied only to a new archive that gets
 * nothing else, and `keep` is asked as PPS_ALL_SNAPSHOTS gives the entries, but without an index.
 */
PPS_API pps_status pps_writer_copy(pps_writer *writer, pps_stream *source, pps_select_fn keep,
                                   void *context);
/* After pps_writer_finish: an archive copied or added to had recovery records, and the result
 * needs new ones to be as safe. */
PPS_API bool pps_writer_protection_lapsed(const pps_writer *writer);
/* Instead of adding entries and finishing: writes `source` as its recovery records say it was, and
 * counts the bytes mended. After PPS_ERROR_DAMAGED or PPS_ERROR_TRUNCATED the result is written,
 * with the damage that could not be mended. */
PPS_API pps_status pps_writer_repair(pps_writer *writer, pps_stream *source, uint64_t *mended);
/* Instead of adding entries to a new archive: writes the sound, encrypted `source` under a new
 * passphrase, without recoding. With a null one it stays under the old, which is then not needed;
 * that serves to change its recovery records. */
PPS_API pps_status pps_writer_rekey(pps_writer *writer, pps_stream *source, const void *passphrase,
                                    size_t size);

#ifdef __cplusplus
}
#endif

#endif
