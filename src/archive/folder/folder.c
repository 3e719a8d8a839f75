#include "archive/folder/folder.h"

#include "archive/folder/image.h"
#include "util/numbers.h"

#include <sodium.h>
#include <time.h>

struct folder *pps_folder_new(const struct folder_calls *calls, const pps_options *options,
                              struct progress *progress, struct failure *failure)
{
    struct folder *folder = calloc(1, sizeof *folder);
    if (!folder || !pps_cipher_start() || !(folder->keys = pps_secret_new(sizeof *folder->keys))) {
        free(folder);
        return NULL;
    }
    folder->set = (struct file_set){*calls, folder->keys, .failure = failure};
    folder->options = options;
    folder->progress = progress;
    return folder;
}

void pps_folder_free(struct folder *folder)
{
    if (!folder)
        return;
    for (size_t i = 0; i < folder->revisions.count; i++)
        free(folder->revisions.items[i].item);
    ARRAY_FREE(&folder->revisions);
    ARRAY_FREE(&folder->snapshots);
    ARRAY_FREE(&folder->remarks);
    ARRAY_FREE(&folder->is_read);
    ARRAY_FREE(&folder->faults);
    pps_string_table_free(&folder->runs);
    pps_buffer_free(&folder->item);
    pps_files_free(&folder->set);
    pps_secret_free(folder->keys);
    free(folder);
}

pps_status pps_folder_complete(const struct folder *folder, pps_status status)
{
    if (status == PPS_ERROR_LIMIT)
        return FAIL(folder->set.failure, status, "the archive holds bytes of more than %d runs",
                    MAX_RUNS);
    return status == PPS_OK || status == PPS_ERROR_DAMAGED
               ? status
               : fail_plainly(folder->set.failure, status);
}

static pps_status out_of_memory(const struct folder *folder)
{
    return fail_plainly(folder->set.failure, PPS_ERROR_MEMORY);
}

int64_t pps_folder_now(const struct folder *folder)
{
    const struct folder_calls *calls = &folder->set.calls;
    return calls->clock ? calls->clock(calls->context) : (int64_t)time(NULL);
}

uint64_t pps_folder_size(const struct folder *folder)
{
    uint64_t size = 0;
    for (uint32_t file = 0; file < folder->set.files.count; file++)
        size += pps_file_size(file_at(&folder->set, file));
    return size;
}

/* Reads a file's first item into the folder's, unless the file is interrupted. */
static pps_status read_first_item(struct folder *folder, uint32_t file, uint64_t *offset)
{
    *offset = FIRST_ITEM_AT;
    const pps_status status = pps_file_read_head(&folder->set, file);
    if (status != PPS_OK)
        return status;
    return file_at(&folder->set, file)->state == FILE_INTERRUPTED
               ? PPS_ERROR_DAMAGED
               : pps_file_read_item(&folder->set, file, 0, offset, &folder->item);
}

/* Keys. */

static struct id id_of_key(const struct key *key)
{
    static const char text[] = "pps folder key";
    struct id id;
    /* It fails only for sizes of digest or key that it does not offer. */
    (void)crypto_generichash_blake2b(id.bytes, sizeof id, (const uint8_t *)text, sizeof text - 1,
                                     key->bytes, sizeof *key);
    return id;
}

bool pps_folder_has_key(const struct folder *folder, const struct id *id)
{
    for (size_t i = 0; i < folder->keys->count; i++)
        if (id_equals(&folder->keys->keys[i].id, id))
            return true;
    return false;
}

/* Returns PPS_ERROR_PASSPHRASE, or PPS_ERROR_DAMAGED, where this file gives no key. */
static pps_status try_key_file(struct folder *folder, uint32_t number)
{
    struct folder_file *file = file_at(&folder->set, number);
    struct folder_keys *keys = folder->keys;
    uint64_t offset;
    pps_status status = read_first_item(folder, number, &offset);
    keys->is_encrypted |= file->state != FILE_INTERRUPTED && file->state != FILE_VANISHED;
    if (status != PPS_OK || pps_folder_has_key(folder, &file->key) ||
        keys->count == MAX_FOLDER_KEYS)
        return status;
    if (folder->item.size > 0 && folder->item.data[0] != WRAPPING_SCHEME)
        return pps_file_refuse_later(&folder->set, file);
    if (folder->item.size != WRAPPED_KEY_SIZE) {
        file->state = FILE_DAMAGED;
        return PPS_ERROR_DAMAGED;
    }
    if (pps_keyring_is_empty(folder->options->keyring))
        return PPS_ERROR_PASSPHRASE;
    struct archive_key key;
    memcpy(&key.wrapped, folder->item.data, sizeof key.wrapped);
    status = pps_keys_unwrap(&key, folder->options, folder->set.failure);
    if (status == PPS_OK) {
        keys->keys[keys->count] = (struct folder_key){id_of_key(&key.secret), key.secret};
        if (id_equals(&keys->keys[keys->count].id, &file->key))
            keys->count++;
        else
            file->state = FILE_FOREIGN;
    }
    pps_wipe(&key, sizeof key);
    return status;
}

static pps_status try_key_files(struct folder *folder, bool *needs_passphrase)
{
    for (uint32_t file = 0; file < folder->set.files.count; file++) {
        if (file_at(&folder->set, file)->kind != FILE_KEY || !file_at(&folder->set, file)->copies)
            continue;
        const pps_status status = try_key_file(folder, file);
        *needs_passphrase |= status == PPS_ERROR_PASSPHRASE;
        if (status != PPS_OK && status != PPS_ERROR_PASSPHRASE && status != PPS_ERROR_DAMAGED)
            return status;
    }
    return PPS_OK;
}

static pps_status refuse_lost_key(const struct folder *folder)
{
    folder->keys->is_encrypted = true;
    return FAIL(folder->set.failure, PPS_ERROR_DAMAGED,
                "the archive is encrypted, and every copy of its key in keys/ is lost or damaged");
}

static pps_status find_keys(struct folder *folder)
{
    const pps_options *options = folder->options;
    for (;;) {
        bool needs_passphrase = false;
        pps_status status = try_key_files(folder, &needs_passphrase);
        if (status != PPS_OK || !folder_is_locked(folder) ||
            (options->keyless && pps_keyring_is_empty(options->keyring)))
            return status;
        if (!needs_passphrase)
            return refuse_lost_key(folder);
        status = pps_keys_ask(options, folder->set.failure);
        if (status != PPS_OK)
            return status;
    }
}

static pps_status write_key(struct folder *folder, const struct id *id,
                            const struct wrapped_key *wrapped)
{
    struct item_list items = {0};
    uint32_t file;
    pps_buffer_append(&items.bytes, wrapped, sizeof *wrapped);
    pps_item_list_end(&items);
    const pps_status status = pps_file_write(&folder->set, FILE_KEY, id, NULL, &items, &file);
    pps_item_list_free(&items);
    return status;
}

void pps_folder_double_keys(struct folder *folder)
{
    for (uint32_t number = 0; number < folder->set.files.count; number++) {
        const struct folder_file *file = file_at(&folder->set, number);
        const unsigned first = file->copies ? pps_file_first_copy(file) : 0;
        /* A kill while the second copy was written leaves that one short. */
        const bool is_cut = pps_file_count_copies(file) == 2 && first == 0 && has_copy(file, 1) &&
                            file->sizes[1] < file->sizes[0];
        if (file->kind == FILE_KEY && (pps_file_count_copies(file) == 1 || is_cut) &&
            pps_folder_has_key(folder, &file->key) &&
            pps_copy_load(&folder->set, number, first, &folder->item) == PPS_OK &&
            pps_image_survey(&folder->item).is_sound &&
            pps_copy_add(&folder->set, number, &folder->item) == PPS_OK && is_cut)
            (void)pps_copy_remove(&folder->set, number, 1);
    }
}

static pps_status rewrap(struct folder *folder, const pps_options *options)
{
    const size_t old_files = folder->set.files.count;
    for (uint32_t number = 0; number < old_files; number++) {
        const struct folder_file *file = file_at(&folder->set, number);
        if (file->kind == FILE_KEY && file->copies && file->state == FILE_DAMAGED &&
            !file->has_head)
            return FAIL(folder->set.failure, PPS_ERROR_DAMAGED,
                        "%s cannot be read, and may hold another of the archive's keys; repair "
                        "it, or move its copies away",
                        pps_file_name(file, pps_file_first_copy(file)).text);
    }
    pps_status status = PPS_OK;
    for (size_t i = 0; i < folder->keys->count && status == PPS_OK; i++) {
        struct archive_key key = {.secret = folder->keys->keys[i].secret};
        status = pps_keys_wrap(&key, options, folder->set.failure);
        if (status == PPS_OK)
            status = write_key(folder, &folder->keys->keys[i].id, &key.wrapped);
        pps_wipe(&key, sizeof key);
    }
    /* What cannot be read here may still give the key to someone with the old passphrase. */
    for (uint32_t number = 0; number < old_files && status == PPS_OK; number++) {
        const struct folder_file *file = file_at(&folder->set, number);
        if (file->kind == FILE_KEY && (!file->has_head || pps_folder_has_key(folder, &file->key)))
            status = pps_file_remove(&folder->set, number);
    }
    return status;
}

pps_status pps_folder_rekey(struct folder *folder, const pps_options *options,
                            const void *passphrase, size_t size)
{
    if (!folder->keys->is_encrypted)
        return FAIL(folder->set.failure, PPS_ERROR_USAGE, "the archive is not encrypted");
    pps_options wrapping = *options;
    wrapping.keyring = pps_keyring_new();
    pps_status status =
        wrapping.keyring ? pps_keyring_add(wrapping.keyring, passphrase, size) : PPS_ERROR_MEMORY;
    status = status == PPS_OK ? pps_folder_begin_writing(folder, options, false)
                              : fail_plainly(folder->set.failure, status);
    if (status == PPS_OK)
        status = rewrap(folder, &wrapping);
    pps_keyring_release(wrapping.keyring);
    return status;
}

/* Notes. */

static int compare_remarks(const void *a, const void *b)
{
    return id_compare(&((const struct noted_remark *)a)->remark.subject,
                      &((const struct noted_remark *)b)->remark.subject);
}

static pps_status take_note(struct folder *folder, uint32_t file, struct cursor item)
{
    struct noted_remark noted = {.note = file, .time = pps_time_load(&item)};
    pps_status status = item.failed ? PPS_ERROR_DAMAGED : PPS_OK;
    while (status == PPS_OK && item.left > 0) {
        status = pps_remark_load(&noted.remark, &item);
        noted.stated_deadline = noted.remark.deadline;
        if (status == PPS_OK && !ARRAY_PUSH(&folder->remarks, noted))
            status = PPS_ERROR_MEMORY;
    }
    if (status == PPS_ERROR_UNSUPPORTED)
        return pps_file_refuse_later(&folder->set, file_at(&folder->set, file));
    return pps_folder_complete(folder, status);
}

const struct remark *pps_folder_remark(const struct folder *folder, enum remark_type type,
                                       const struct id *subject)
{
    const struct noted_remark *remarks = folder->remarks.items;
    const struct remark *found = NULL;
    size_t low = 0;
    for (size_t high = folder->remarks.count; low < high;) {
        const size_t middle = low + (high - low) / 2;
        if (id_compare(&remarks[middle].remark.subject, subject) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    for (; low < folder->remarks.count && id_equals(&remarks[low].remark.subject, subject); low++)
        if (remarks[low].remark.type == type &&
            (!found || remarks[low].remark.deadline < found->deadline))
            found = &remarks[low].remark;
    return found;
}

bool pps_folder_is_repaired(const struct folder *folder)
{
    for (size_t i = 0; i < folder->remarks.count; i++)
        if (folder->remarks.items[i].remark.type == REMARK_GIVEN_UP)
            return true;
    return false;
}

bool pps_folder_is_given_up(const struct folder *folder, uint32_t file)
{
    return pps_folder_remark(folder, REMARK_GIVEN_UP, &file_at(&folder->set, file)->id);
}

const struct remark *pps_folder_retirement(const struct folder *folder, uint32_t file)
{
    const struct id *id = &file_at(&folder->set, file)->id;
    const struct remark *given_up = pps_folder_remark(folder, REMARK_GIVEN_UP, id);
    return given_up ? given_up : pps_folder_remark(folder, REMARK_RETIRED, id);
}

/* Snapshots. */

static pps_status take_summary(struct folder *folder, uint32_t file, uint64_t runs_at)
{
    struct folder_snapshot snapshot = {.file = file, .runs_at = runs_at};
    const size_t size = folder->item.size;
    if (!ARRAY_RESERVE(&folder->revisions, 1) || !(snapshot.item = malloc(size + 1)))
        return out_of_memory(folder);
    memcpy(snapshot.item, folder->item.data, size);
    if (!pps_summary_load(&snapshot.summary, (struct cursor){snapshot.item, size, false})) {
        free(snapshot.item);
        return PPS_ERROR_DAMAGED;
    }
    ARRAY_PUT(&folder->revisions, snapshot);
    return PPS_OK;
}

static int compare_ids(const void *a, const void *b)
{
    return id_compare(&((const struct folder_snapshot *)a)->summary.id,
                      &((const struct folder_snapshot *)b)->summary.id);
}

static int compare_snapshots(const void *a, const void *b)
{
    const pps_snapshot *left = &((const struct folder_snapshot *)a)->summary.snapshot;
    const pps_snapshot *right = &((const struct folder_snapshot *)b)->summary.snapshot;
    if (left->number != right->number)
        return compare_u64(left->number, right->number);
    return left->time != right->time ? (left->time < right->time ? -1 : 1) : compare_ids(a, b);
}

static bool supersedes(const struct folder *folder, const struct folder_snapshot *a,
                       const struct folder_snapshot *b)
{
    if (a->summary.revision != b->summary.revision)
        return a->summary.revision > b->summary.revision;
    return id_compare(&file_at(&folder->set, a->file)->id, &file_at(&folder->set, b->file)->id) > 0;
}

static pps_status settle(struct folder *folder)
{
    for (size_t i = 0; i < folder->remarks.count; i++) {
        struct noted_remark *noted = &folder->remarks.items[i];
        const bool counts = has_copy(file_at(&folder->set, noted->note), VOUCHING_COPY);
        noted->remark.deadline = counts ? noted->stated_deadline : NO_DEADLINE;
    }
    ARRAY_SORT(&folder->remarks, compare_remarks);
    ARRAY_SORT(&folder->revisions, compare_ids);
    folder->snapshots.count = 0;
    if (!ARRAY_RESERVE(&folder->snapshots, folder->revisions.count))
        return out_of_memory(folder);
    for (size_t i = 0; i < folder->revisions.count; i++) {
        const struct folder_snapshot *next = &folder->revisions.items[i];
        if (!file_at(&folder->set, next->file)->copies ||
            pps_folder_remark(folder, REMARK_DROPPED, &next->summary.id))
            continue;
        if (folder->snapshots.count == 0 || compare_ids(ARRAY_LAST(&folder->snapshots), next) != 0)
            ARRAY_PUT(&folder->snapshots, *next);
        else if (supersedes(folder, next, ARRAY_LAST(&folder->snapshots)))
            *ARRAY_LAST(&folder->snapshots) = *next;
    }
    ARRAY_SORT(&folder->snapshots, compare_snapshots);
    return PPS_OK;
}

bool pps_folder_has_snapshot(const struct folder *folder, const struct id *id)
{
    const struct folder_snapshot key = {.summary.id = *id};
    return folder->revisions.count > 0 &&
           bsearch(&key, folder->revisions.items, folder->revisions.count, sizeof key, compare_ids);
}

bool pps_folder_hides_snapshot(const struct folder *folder, uint32_t number)
{
    const struct folder_file *file = file_at(&folder->set, number);
    return file->kind == FILE_SNAPSHOT && file->copies &&
           (file->state == FILE_DAMAGED || file->state == FILE_FOREIGN) &&
           !(number < folder->is_read.count && folder->is_read.items[number]) &&
           !pps_folder_is_given_up(folder, number);
}

/* Opening. */

static pps_status read_small_file(struct folder *folder, uint32_t number)
{
    struct folder_file *file = file_at(&folder->set, number);
    uint64_t offset;
    pps_status status = read_first_item(folder, number, &offset);
    if (status == PPS_OK)
        status = file->kind == FILE_SNAPSHOT
                     ? take_summary(folder, number, offset)
                     : take_note(folder, number,
                                 (struct cursor){folder->item.data, folder->item.size, false});
    folder->is_read.items[number] = status == PPS_OK;
    if (status == PPS_ERROR_DAMAGED && file->state == FILE_SOUND)
        file->state = FILE_DAMAGED;
    return status == PPS_OK || status == PPS_ERROR_DAMAGED
               ? pps_progress_report(folder->progress, folder->set.failure)
               : status;
}

static pps_status read_small_files(struct folder *folder)
{
    pps_status status =
        ARRAY_PAD(&folder->is_read, folder->set.files.count) ? PPS_OK : out_of_memory(folder);
    for (uint32_t number = 0; number < folder->set.files.count && status == PPS_OK; number++) {
        const struct folder_file *file = file_at(&folder->set, number);
        if ((file->kind == FILE_SNAPSHOT || file->kind == FILE_NOTE) && file->copies &&
            !folder->is_read.items[number] && !folder_is_locked(folder))
            status = read_small_file(folder, number);
    }
    return status == PPS_OK ? settle(folder) : status;
}

/* Without a key file, the other files tell whether there should be one. */
static pps_status check_plain(struct folder *folder)
{
    bool has_sealed_file = false;
    for (uint32_t number = 0; number < folder->set.files.count; number++) {
        const struct folder_file *file = file_at(&folder->set, number);
        const pps_status status =
            file->kind == FILE_KEY ? PPS_ERROR_DAMAGED : pps_file_read_head(&folder->set, number);
        if (status == PPS_OK)
            return options_refuse_plain(folder->options)
                       ? pps_keys_refuse_plain(folder->set.failure)
                       : PPS_OK;
        if (status != PPS_ERROR_DAMAGED)
            return status;
        has_sealed_file |= file->kind != FILE_KEY && !id_is_none(&file->key);
    }
    return has_sealed_file ? refuse_lost_key(folder) : PPS_OK;
}

pps_status pps_folder_open(struct folder *folder, bool may_be_empty)
{
    folder->listed_at = pps_folder_now(folder);
    pps_status status = pps_files_list(&folder->set);
    if (status == PPS_OK && folder->set.files.count == 0 &&
        (folder->set.has_strangers || !may_be_empty))
        return FAIL(folder->set.failure, PPS_ERROR_FOREIGN, "not a folder archive: %s",
                    folder->set.has_strangers ? "it holds other things"
                                              : "it is empty, or not there");
    if (status == PPS_OK)
        status = find_keys(folder);
    if (status == PPS_OK && !folder->keys->is_encrypted)
        status = check_plain(folder);
    return status == PPS_OK ? read_small_files(folder) : status;
}

pps_status pps_folder_refresh(struct folder *folder)
{
    const bool was_encrypted = folder->keys->is_encrypted;
    const size_t old_keys = folder->keys->count;
    bool needs_passphrase = false;
    folder->listed_at = pps_folder_now(folder);
    pps_status status = pps_files_list(&folder->set);
    if (status == PPS_OK)
        status = try_key_files(folder, &needs_passphrase);
    if (status == PPS_OK && folder->keys->is_encrypted != was_encrypted)
        return FAIL(folder->set.failure, PPS_ERROR_PASSPHRASE,
                    "another command has made the archive an encrypted one meanwhile");
    for (uint32_t file = 0; folder->keys->count > old_keys && file < folder->set.files.count;
         file++)
        if (file_at(&folder->set, file)->state == FILE_FOREIGN)
            file_at(&folder->set, file)->state = FILE_UNREAD;
    return status == PPS_OK ? read_small_files(folder) : status;
}

/* Writing. */

pps_status pps_folder_recovery(struct folder *folder, unsigned *percent)
{
    *percent = 0;
    const uint32_t file =
        folder->snapshots.count > 0 ? ARRAY_LAST(&folder->snapshots)->file : NO_FILE;
    /* Protecting leaves the first sound copy as it was, so it counts only if no other is sound. */
    for (unsigned copy = 0, sound = 0; file != NO_FILE && copy < MAX_COPIES; copy++) {
        if (!has_copy(file_at(&folder->set, file), copy))
            continue;
        const pps_status status = pps_copy_load(&folder->set, file, copy, &folder->item);
        if (status != PPS_OK)
            return status;
        const struct image_survey survey = pps_image_survey(&folder->item);
        if (survey.is_sound && ++sound == 2) {
            *percent = survey.recovery;
            break;
        }
        *percent = (unsigned)max_u64(*percent, survey.recovery);
    }
    return PPS_OK;
}

static bool has_plain_files(const struct folder *folder)
{
    for (uint32_t file = 0; file < folder->set.files.count; file++)
        if (file_at(&folder->set, file)->kind != FILE_KEY && file_at(&folder->set, file)->has_head)
            return true;
    return false;
}

pps_status pps_folder_begin_writing(struct folder *folder, const pps_options *options,
                                    bool encrypts)
{
    folder->set.recovery = options->recovery;
    pps_status status =
        options->recovery_given ? PPS_OK : pps_folder_recovery(folder, &folder->set.recovery);
    if (status != PPS_OK || !encrypts || folder->keys->is_encrypted)
        return status;
    if (has_plain_files(folder))
        return FAIL(folder->set.failure, PPS_ERROR_PASSPHRASE,
                    "the archive is not encrypted, so nothing encrypted can be added to it");
    struct archive_key key;
    status = pps_keys_make(&key, options, folder->set.failure);
    if (status == PPS_OK) {
        *folder->keys = (struct folder_keys){true, 1, {{id_of_key(&key.secret), key.secret}}};
        status = write_key(folder, &folder->keys->keys[0].id, &key.wrapped);
    }
    pps_wipe(&key, sizeof key);
    return status;
}

pps_status pps_folder_write_note(struct folder *folder, const struct remark *remarks, size_t count,
                                 uint64_t grace)
{
    /* Only a snapshot settles whether the archive is encrypted, and a plain note would. */
    if (!folder->keys->is_encrypted && !has_plain_files(folder))
        return PPS_OK;
    const int64_t now = pps_folder_now(folder);
    struct item_list items = {0};
    struct buffer image = {0};
    uint32_t file;
    pps_time_store(now, &items.bytes);
    for (size_t i = 0; i < count; i++) {
        struct remark remark = remarks[i];
        remark.deadline = remark.deadline == NO_DEADLINE ? now + (int64_t)grace : remark.deadline;
        pps_remark_store(&remark, &items.bytes);
    }
    pps_item_list_end(&items);
    pps_status status = pps_file_begin_note(&folder->set, &items, &image, &file);
    if (status == PPS_OK && !folder_has_stalled(folder, now, grace))
        status = pps_file_finish_note(&folder->set, file, &image);
    pps_item_list_free(&items);
    pps_buffer_free(&image);
    return status == PPS_OK ? read_small_files(folder) : status;
}
