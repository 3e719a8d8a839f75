/* The files of a folder archive, each as a list of items: their names, their copies, their records
 * and their encryption. What the items mean is left to the modules above.
 *
 * What must hold:
 * - No byte of an item is delivered before its checksum holds, and under a key its tag.
 * - An item is taken from whichever copy has it.
 * - Files keep their numbers when the folder is listed again. One that is gone has no copies.
 * - PPS_ERROR_DAMAGED sets the file's state, and no message. */
#ifndef PPS_ARCHIVE_FOLDER_FILES_H
#define PPS_ARCHIVE_FOLDER_FILES_H

#include "archive/format/folder_items.h"
#include "archive/format/record.h"
#include "archive/sealing/keys.h"
#include "archive/storage/folder_calls.h"

enum file_kind {
    FILE_KEY = 1,
    FILE_DATA = 2,
    FILE_TREE = 3,
    FILE_SNAPSHOT = 4,
    FILE_NOTE = 5
};

enum file_state {
    FILE_UNREAD,
    FILE_SOUND, /* as far as it has been read */
    FILE_INTERRUPTED,
    FILE_DAMAGED,
    FILE_FOREIGN,
    FILE_VANISHED /* since it was listed */
};

enum {
    MAX_COPIES = 10,
    VOUCHING_COPY = 1, /* of a note: it shows that copy 0 was there long before the deadlines */
    FILE_HEAD_SIZE = 38,
    FIRST_ITEM_AT = SIGNATURE_SIZE + RECORD_HEADER_SIZE + FILE_HEAD_SIZE,
    MAX_FOLDER_KEYS = 16
};

#define NO_FILE UINT32_MAX

struct folder_file {
    struct id id;
    enum file_kind kind;
    enum file_state state;
    unsigned copies; /* bit n: copy n is listed */
    uint64_t sizes[MAX_COPIES];
    /* Once it is open. */
    struct id key;
    uint32_t item_count;
    bool has_head, is_whole;
};

struct folder_key {
    struct id id;
    struct key secret;
};

/* The keys that have been unwrapped, of which new files get the first. */
struct folder_keys {
    bool is_encrypted;
    size_t count;
    struct folder_key keys[MAX_FOLDER_KEYS];
};

struct file_name {
    char text[sizeof "snapshots/.0" + 2 * sizeof(struct id)];
};

/* All zeros but for the first three fields is one that has not been listed. */
struct file_set {
    struct folder_calls calls;
    const struct folder_keys *keys;
    struct failure *failure;
    ARRAY(struct folder_file) files;
    struct hash_table by_id;
    bool has_strangers; /* names that are no part of an archive */
    unsigned recovery;  /* percent, for new files */
    uint64_t written;   /* bytes, of all copies */
    /* The start of the copy that was read last, which is all of a small one. */
    struct buffer start;
    struct file_name start_name;
    struct buffer scratch;
};

/* Items on their way into a file. All zeros is an empty list. */
struct item_list {
    struct buffer bytes; /* the caller appends an item here, and then ends it */
    size_array ends;
};

void pps_item_list_end(struct item_list *list);
void pps_item_list_free(struct item_list *list);

static inline struct folder_file *file_at(const struct file_set *set, uint32_t file)
{
    return &set->files.items[file];
}

static inline bool has_copy(const struct folder_file *file, unsigned copy)
{
    return file->copies >> copy & 1;
}

/* The bytes that the record of an item of this size takes. */
static inline uint64_t item_record_size(const struct folder_file *file, uint64_t size)
{
    return RECORD_HEADER_SIZE + size + (id_is_none(&file->key) ? 0 : BOX_OVERHEAD);
}

/* Lists only as far as the first file of an archive. */
bool pps_files_exist(const struct folder_calls *calls);
void pps_files_free(struct file_set *set);
pps_status pps_files_list(struct file_set *set);
/* NO_FILE where it has never been listed. */
uint32_t pps_files_find(const struct file_set *set, enum file_kind kind, const struct id *id);
struct file_name pps_file_name(const struct folder_file *file, unsigned copy);
unsigned pps_file_first_copy(const struct folder_file *file);
unsigned pps_file_count_copies(const struct folder_file *file);
/* Of all its copies. */
uint64_t pps_file_size(const struct folder_file *file);

/* Fails with PPS_ERROR_UNSUPPORTED, for a file that holds something unknown to this release. */
pps_status pps_file_refuse_later(const struct file_set *set, const struct folder_file *file);
/* Reads the head, and sets the state. An interrupted file may still have a head, and items. Here
 * and below, `number` is the place of a file in the set. */
pps_status pps_file_read_head(struct file_set *set, uint32_t number);
/* Reads the item with `item_number`, whose record lies at `*offset`, and moves that past it. */
pps_status pps_file_read_item(struct file_set *set, uint32_t number, uint32_t item_number,
                              uint64_t *offset, struct buffer *item);
/* Writes a new file, with as many copies as its kind has. Its items are those of `front`, which may
 * be null, and then those of `rest`. A key file is given the id of its key, and others null. */
pps_status pps_file_write(struct file_set *set, enum file_kind kind, const struct id *key,
                          const struct item_list *front, const struct item_list *rest,
                          uint32_t *number);
/* Writes only the first copy of a note, and leaves its bytes in `image`, which is empty. */
pps_status pps_file_begin_note(struct file_set *set, const struct item_list *items,
                               struct buffer *image, uint32_t *number);
/* Writes its VOUCHING_COPY, which nothing else does. */
pps_status pps_file_finish_note(struct file_set *set, uint32_t number, const struct buffer *image);
/* Removes every copy. */
pps_status pps_file_remove(struct file_set *set, uint32_t file);

/* Single copies, as they are stored. */

/* What cannot be read comes as zeros, or is left out. */
pps_status pps_copy_load(struct file_set *set, uint32_t number, unsigned copy,
                         struct buffer *bytes);
/* Checks the signature, and the records that follow the last item, which ends at `offset`. */
pps_status pps_copy_check_rim(struct file_set *set, uint32_t number, unsigned copy,
                              uint64_t offset);
/* Swaps buffers with one that holds a loaded copy, so that its items are read from memory. */
void pps_copy_hold(struct file_set *set, uint32_t file, unsigned copy, struct buffer *bytes);
/* Whether the head of a sound copy names this file. */
bool pps_copy_is_of(const struct buffer *bytes, const struct folder_file *file);
/* Adds a copy under a number that the file does not have. */
pps_status pps_copy_add(struct file_set *set, uint32_t number, const struct buffer *bytes);
pps_status pps_copy_remove(struct file_set *set, uint32_t number, unsigned copy);
/* Writes a copy of another set's file under the same name. */
pps_status pps_copy_import(struct file_set *set, const struct folder_file *file, unsigned copy,
                           const struct buffer *bytes);

#endif
