#include "archive/folder/files.h"

#include "archive/folder/image.h"
#include "util/checksum.h"
#include "util/compiler.h"
#include "util/endian.h"
#include "util/numbers.h"

#include <errno.h>
#include <stdio.h>

enum {
    START_SIZE = 16 << 10, /* one request then brings a summary, a note or a table */
    SECTOR_SIZE = 4096,
    MAX_ITEM_RECORD = MAX_BLOCK_SIZE + BOX_OVERHEAD,
    /* Within a head. */
    FEATURES_AT = 1,
    KEY_AT = 2,
    ID_AT = KEY_AT + ID_SIZE,
    COUNT_AT = ID_AT + ID_SIZE,
    ASSOCIATED_SIZE = FILE_HEAD_SIZE + 4
};

static const char *const folder_names[] = {[FILE_KEY] = "keys",
                                           [FILE_DATA] = "data",
                                           [FILE_TREE] = "trees",
                                           [FILE_SNAPSHOT] = "snapshots",
                                           [FILE_NOTE] = "notes"};

void pps_item_list_end(struct item_list *list)
{
    list->bytes.failed |= !ARRAY_PUSH(&list->ends, list->bytes.size);
}

void pps_item_list_free(struct item_list *list)
{
    pps_buffer_free(&list->bytes);
    ARRAY_FREE(&list->ends);
}

void pps_files_free(struct file_set *set)
{
    ARRAY_FREE(&set->files);
    pps_hash_table_free(&set->by_id);
    pps_buffer_free(&set->start);
    pps_buffer_free(&set->scratch);
}

static pps_status out_of_memory(const struct file_set *set)
{
    return fail_plainly(set->failure, PPS_ERROR_MEMORY);
}

static pps_status fail_on(const struct file_set *set, const char *action, const char *name,
                          int error)
{
    pps_failure_set(set->failure, PPS_ERROR_IO, "cannot %s %s: %s", action, name, strerror(error));
    set->failure->error = error;
    return PPS_ERROR_IO;
}

/* Names. */

struct file_name pps_file_name(const struct folder_file *file, unsigned copy)
{
    struct file_name name;
    char id[2 * ID_SIZE + 1];
    pps_id_spell(&file->id, id);
    const char digit = (char)('0' + copy);
    if (file->kind == FILE_DATA)
        (void)snprintf(name.text, sizeof name.text, "data/%c/%s.%c", id[0], id, digit);
    else
        (void)snprintf(name.text, sizeof name.text, "%.9s/%s.%c", folder_names[file->kind], id,
                       digit);
    return name;
}

static bool parse_name(const char *name, struct folder_file *file, unsigned *copy)
{
    const char *leaf = strrchr(name, '/');
    if (!leaf || strlen(++leaf) != 2 * sizeof file->id + 2 || !pps_id_parse(&file->id, leaf))
        return false;
    *copy = (unsigned)(leaf[2 * ID_SIZE + 1] - '0');
    for (file->kind = FILE_KEY; *copy < MAX_COPIES && file->kind <= FILE_NOTE; file->kind++)
        if (strcmp(pps_file_name(file, *copy).text, name) == 0)
            return true;
    return false;
}

unsigned pps_file_first_copy(const struct folder_file *file)
{
    return file->copies ? (unsigned)__builtin_ctz(file->copies) : 0;
}

unsigned pps_file_count_copies(const struct folder_file *file)
{
    return (unsigned)__builtin_popcount(file->copies);
}

uint64_t pps_file_size(const struct folder_file *file)
{
    uint64_t size = 0;
    for (unsigned copy = 0; copy < MAX_COPIES; copy++)
        size += has_copy(file, copy) ? file->sizes[copy] : 0;
    return size;
}

/* The listing. */

uint32_t pps_files_find(const struct file_set *set, enum file_kind kind, const struct id *id)
{
    struct hash_probe probe = hash_probe_start(&set->by_id, pps_hash64(id, sizeof *id));
    for (uint32_t file; hash_probe_next(&probe, &file);)
        if (file_at(set, file)->kind == kind && id_equals(&file_at(set, file)->id, id))
            return file;
    return NO_FILE;
}

/* NO_FILE when out of memory. */
static uint32_t enter(struct file_set *set, const struct folder_file *file)
{
    const uint32_t known = pps_files_find(set, file->kind, &file->id);
    if (known != NO_FILE)
        return known;
    if (!ARRAY_RESERVE(&set->files, 1) ||
        !pps_hash_table_add(&set->by_id, pps_hash64(&file->id, ID_SIZE), set->files.count))
        return NO_FILE;
    ARRAY_PUT(&set->files, *file);
    return (uint32_t)set->files.count - 1;
}

static int note_name(void *listing, const char *name, uint64_t size)
{
    struct file_set *set = listing;
    struct folder_file named = {0};
    unsigned copy;
    if (!parse_name(name, &named, &copy)) {
        set->has_strangers |= strcmp(name, "lost+found/") != 0;
        return 0;
    }
    const uint32_t file = enter(set, &named);
    if (file == NO_FILE)
        return ENOMEM;
    file_at(set, file)->copies |= 1u << copy;
    file_at(set, file)->sizes[copy] = size;
    return 0;
}

static int stop_at_file(void *listing, const char *name, uint64_t size)
{
    bool *exists = listing;
    struct folder_file file;
    unsigned copy;
    (void)size;
    *exists = parse_name(name, &file, &copy);
    return *exists ? ECANCELED : 0;
}

bool pps_files_exist(const struct folder_calls *calls)
{
    bool exists = false;
    (void)calls->list(calls->context, stop_at_file, &exists);
    return exists;
}

pps_status pps_files_list(struct file_set *set)
{
    set->start_name.text[0] = '\0';
    for (uint32_t file = 0; file < set->files.count; file++) {
        struct folder_file *listed = file_at(set, file);
        listed->copies = 0;
        if (listed->state == FILE_INTERRUPTED || listed->state == FILE_VANISHED)
            listed->state = FILE_UNREAD;
    }
    const int error = set->calls.list(set->calls.context, note_name, set);
    return error == ENOMEM ? out_of_memory(set)
           : error         ? fail_on(set, "list", "the folder", error)
                           : PPS_OK;
}

/* Reading. */

/* Why the copies of a file have failed. */
struct trouble {
    unsigned vanished;
    bool has_bad_sector, is_foreign;
};

static pps_status fetch(struct file_set *set, const char *name, uint64_t offset, void *data,
                        size_t size, struct trouble *trouble)
{
    size_t delivered = 0;
    const int error =
        size > 0 ? set->calls.open(set->calls.context, name, offset, data, size, &delivered) : 0;
    if (error && error != ENOENT && error != ESTALE && error != EIO)
        return fail_on(set, "read", name, error);
    trouble->vanished += error == ENOENT;
    trouble->has_bad_sector |= error && error != ENOENT;
    return error || delivered != size ? PPS_ERROR_DAMAGED : PPS_OK;
}

static pps_status read_copy(struct file_set *set, const struct folder_file *file, unsigned copy,
                            uint64_t offset, void *data, size_t size, struct trouble *trouble)
{
    const struct file_name name = pps_file_name(file, copy);
    if (offset > file->sizes[copy] || size > file->sizes[copy] - offset)
        return PPS_ERROR_DAMAGED;
    const bool is_held =
        strcmp(name.text, set->start_name.text) == 0 && offset + size <= set->start.size;
    if (!is_held && offset + size > START_SIZE)
        return fetch(set, name.text, offset, data, size, trouble);
    if (!is_held) {
        set->start_name.text[0] = '\0';
        buffer_clear(&set->start);
        if (!pps_buffer_reserve(&set->start, START_SIZE))
            return out_of_memory(set);
        set->start.size = at_most(START_SIZE, file->sizes[copy]);
        const pps_status status =
            fetch(set, name.text, 0, set->start.data, set->start.size, trouble);
        if (status != PPS_OK)
            return status;
        set->start_name = name;
    }
    memcpy(data, set->start.data + offset, size);
    return PPS_OK;
}

static pps_status read_record(struct file_set *set, const struct folder_file *file, unsigned copy,
                              uint64_t offset, enum record_type type, struct buffer *payload,
                              struct trouble *trouble)
{
    uint8_t header[RECORD_HEADER_SIZE];
    struct record record;
    pps_status status = read_copy(set, file, copy, offset, header, sizeof header, trouble);
    if (status != PPS_OK)
        return status;
    if (!pps_record_load(&record, header, offset) || record.type != type ||
        record.size > MAX_ITEM_RECORD || record_end(&record) > file->sizes[copy])
        return PPS_ERROR_DAMAGED;
    buffer_clear(payload);
    if (!pps_buffer_reserve(payload, record.size))
        return out_of_memory(set);
    status =
        read_copy(set, file, copy, offset + sizeof header, payload->data, record.size, trouble);
    if (status != PPS_OK)
        return status;
    payload->size = record.size;
    return pps_hash64(payload->data, payload->size) == record.hash ? PPS_OK : PPS_ERROR_DAMAGED;
}

static const struct key *find_key(const struct file_set *set, const struct id *id)
{
    for (size_t i = 0; i < set->keys->count; i++)
        if (id_equals(&set->keys->keys[i].id, id))
            return &set->keys->keys[i].secret;
    return NULL;
}

static bool is_sealed(const struct folder_file *file)
{
    return file->kind != FILE_KEY && !id_is_none(&file->key);
}

pps_status pps_file_refuse_later(const struct file_set *set, const struct folder_file *file)
{
    return FAIL(set->failure, PPS_ERROR_UNSUPPORTED, "%s needs a later release of pps",
                pps_file_name(file, pps_file_first_copy(file)).text);
}

static pps_status read_head(struct file_set *set, struct folder_file *file, unsigned copy,
                            struct trouble *trouble)
{
    uint8_t signature[SIGNATURE_SIZE];
    pps_status status = read_copy(set, file, copy, 0, signature, sizeof signature, trouble);
    if (status != PPS_OK)
        return status;
    if (pps_signature_load(signature, sizeof signature, NULL) == SIGNATURE_LATER)
        return pps_file_refuse_later(set, file);
    status = read_record(set, file, copy, SIGNATURE_SIZE, RECORD_FILE_HEAD, &set->scratch, trouble);
    const uint8_t *head = set->scratch.data;
    if (status != PPS_OK)
        return status;
    if (set->scratch.size > FEATURES_AT && head[FEATURES_AT] != 0)
        return pps_file_refuse_later(set, file);
    if (set->scratch.size != FILE_HEAD_SIZE)
        return PPS_ERROR_DAMAGED;
    memcpy(&file->key, head + KEY_AT, ID_SIZE);
    file->item_count = load_le32(head + COUNT_AT);
    if ((head[0] == FILE_KEY || head[0] == FILE_NOTE) && file->item_count != 1)
        return PPS_ERROR_DAMAGED;
    const bool has_key =
        id_is_none(&file->key) ? !set->keys->is_encrypted : find_key(set, &file->key) != NULL;
    file->has_head = head[0] == file->kind && memcmp(head + ID_AT, &file->id, ID_SIZE) == 0 &&
                     (has_key || file->kind == FILE_KEY);
    trouble->is_foreign |= !file->has_head;
    return file->has_head ? PPS_OK : PPS_ERROR_DAMAGED;
}

static pps_status open_copy(struct file_set *set, struct folder_file *file, unsigned copy,
                            struct trouble *trouble)
{
    const unsigned vanished = trouble->vanished;
    pps_status status = file->has_head ? PPS_OK : read_head(set, file, copy, trouble);
    if ((status != PPS_OK && status != PPS_ERROR_DAMAGED) || file->is_whole ||
        trouble->vanished > vanished || file->sizes[copy] < FIRST_ITEM_AT)
        return status;
    status = read_record(set, file, copy, file->sizes[copy] - RECORD_HEADER_SIZE, RECORD_END,
                         &set->scratch, trouble);
    file->is_whole = status == PPS_OK;
    return status;
}

pps_status pps_file_read_head(struct file_set *set, uint32_t number)
{
    struct folder_file *file = file_at(set, number);
    struct trouble trouble = {0};
    if (file->state != FILE_UNREAD)
        return file->has_head ? PPS_OK : PPS_ERROR_DAMAGED;
    for (unsigned copy = 0; copy < MAX_COPIES && !(file->has_head && file->is_whole); copy++) {
        const pps_status status =
            has_copy(file, copy) ? open_copy(set, file, copy, &trouble) : PPS_OK;
        if (status != PPS_OK && status != PPS_ERROR_DAMAGED)
            return status;
    }
    const bool may_be_interrupted = !file->is_whole && file->copies == 1;
    /* With its end unread, nothing tells a commit from a killed writer's file. */
    if (may_be_interrupted && trouble.has_bad_sector && file->kind != FILE_DATA)
        file->has_head = false;
    if (trouble.vanished == pps_file_count_copies(file))
        file->state = FILE_VANISHED;
    else if (may_be_interrupted && !trouble.has_bad_sector)
        file->state = FILE_INTERRUPTED;
    else if (!file->has_head)
        file->state = trouble.is_foreign ? FILE_FOREIGN : FILE_DAMAGED;
    else
        file->state = FILE_SOUND;
    return file->has_head ? PPS_OK : PPS_ERROR_DAMAGED;
}

/* The head, and then the number of an item. */
static struct associated_data associate(uint8_t bytes[ASSOCIATED_SIZE],
                                        const struct folder_file *file, uint32_t number)
{
    bytes[0] = (uint8_t)file->kind;
    bytes[FEATURES_AT] = 0;
    memcpy(bytes + KEY_AT, &file->key, ID_SIZE);
    memcpy(bytes + ID_AT, &file->id, ID_SIZE);
    store_le32(bytes + COUNT_AT, file->item_count);
    store_le32(bytes + FILE_HEAD_SIZE, number);
    return (struct associated_data){bytes, ASSOCIATED_SIZE};
}

static pps_status unseal(struct file_set *set, const struct folder_file *file, uint32_t number,
                         struct buffer *item)
{
    const struct key *key = find_key(set, &file->key);
    uint8_t associated[ASSOCIATED_SIZE];
    if (!key || set->scratch.size < BOX_OVERHEAD)
        return PPS_ERROR_DAMAGED;
    const size_t size = set->scratch.size - BOX_OVERHEAD;
    if (!pps_buffer_reserve(item, size))
        return out_of_memory(set);
    if (!pps_box_open(item->data, set->scratch.data, size, associate(associated, file, number),
                      key))
        return PPS_ERROR_DAMAGED;
    item->size = size;
    return PPS_OK;
}

pps_status pps_file_read_item(struct file_set *set, uint32_t number, uint32_t item_number,
                              uint64_t *offset, struct buffer *item)
{
    struct folder_file *file = file_at(set, number);
    struct buffer *payload = is_sealed(file) ? &set->scratch : item;
    struct trouble trouble = {0};
    pps_status status = PPS_ERROR_DAMAGED;
    for (unsigned copy = 0; copy < MAX_COPIES && status == PPS_ERROR_DAMAGED; copy++) {
        buffer_clear(item);
        if (!has_copy(file, copy) || !file->has_head || item_number >= file->item_count)
            continue;
        status = read_record(set, file, copy, *offset, RECORD_FILE_ITEM, payload, &trouble);
        if (status == PPS_OK && is_sealed(file))
            status = unseal(set, file, item_number, item);
    }
    if (status == PPS_OK)
        *offset += RECORD_HEADER_SIZE + payload->size;
    else if (status == PPS_ERROR_DAMAGED && file->state == FILE_SOUND)
        file->state =
            trouble.vanished == pps_file_count_copies(file) ? FILE_VANISHED : FILE_DAMAGED;
    return status;
}

pps_status pps_copy_load(struct file_set *set, uint32_t number, unsigned copy, struct buffer *bytes)
{
    const struct folder_file *file = file_at(set, number);
    const struct file_name name = pps_file_name(file, copy);
    struct trouble trouble = {0};
    buffer_clear(bytes);
    if (file->sizes[copy] > SIZE_MAX / 2 || !pps_buffer_reserve(bytes, (size_t)file->sizes[copy]))
        return out_of_memory(set);
    bytes->size = (size_t)file->sizes[copy];
    pps_status status = fetch(set, name.text, 0, bytes->data, bytes->size, &trouble);
    if (status != PPS_ERROR_DAMAGED)
        return status;
    if (!trouble.has_bad_sector)
        bytes->size = 0;
    for (size_t at = 0; at < bytes->size; at += SECTOR_SIZE) {
        const size_t size = at_most(SECTOR_SIZE, bytes->size - at);
        status = fetch(set, name.text, at, bytes->data + at, size, &trouble);
        if (status == PPS_ERROR_DAMAGED)
            memset(bytes->data + at, 0, size);
        else if (status != PPS_OK)
            return status;
    }
    return PPS_OK;
}

pps_status pps_copy_check_rim(struct file_set *set, uint32_t number, unsigned copy, uint64_t offset)
{
    const struct folder_file *file = file_at(set, number);
    struct trouble trouble = {0};
    uint8_t signature[SIGNATURE_SIZE];
    pps_status status = read_copy(set, file, copy, 0, signature, sizeof signature, &trouble);
    if (status == PPS_OK &&
        pps_signature_load(signature, sizeof signature, NULL) != SIGNATURE_SOUND)
        status = PPS_ERROR_DAMAGED;
    for (; status == PPS_OK && offset + RECORD_HEADER_SIZE != file->sizes[copy];
         offset += RECORD_HEADER_SIZE + set->scratch.size)
        status = read_record(set, file, copy, offset, RECORD_RECOVERY, &set->scratch, &trouble);
    return status;
}

void pps_copy_hold(struct file_set *set, uint32_t file, unsigned copy, struct buffer *bytes)
{
    buffer_swap(&set->start, bytes);
    set->start_name = pps_file_name(file_at(set, file), copy);
}

bool pps_copy_is_of(const struct buffer *bytes, const struct folder_file *file)
{
    const uint8_t *head = bytes->data + SIGNATURE_SIZE + RECORD_HEADER_SIZE;
    return bytes->size >= FIRST_ITEM_AT && head[0] == file->kind &&
           memcmp(head + ID_AT, &file->id, ID_SIZE) == 0;
}

/* Writing. */

static pps_status create_copy(struct file_set *set, uint32_t number, unsigned copy,
                              const struct buffer *bytes)
{
    struct folder_file *file = file_at(set, number);
    const struct file_name name = pps_file_name(file, copy);
    const int error = set->calls.create ? set->calls.create(set->calls.context, name.text,
                                                            bytes->data, bytes->size)
                                        : EROFS;
    if (error)
        return fail_on(set, "write", name.text, error);
    file->copies |= 1u << copy;
    file->sizes[copy] = bytes->size;
    set->written += bytes->size;
    set->start_name.text[0] = '\0';
    return PPS_OK;
}

/* The numbers go round, so that a name comes back as late as it can. */
pps_status pps_copy_add(struct file_set *set, uint32_t number, const struct buffer *bytes)
{
    const struct folder_file *file = file_at(set, number);
    unsigned last = MAX_COPIES - 1;
    while (last > 0 && !has_copy(file, last))
        last--;
    for (unsigned copy = (last + 1) % MAX_COPIES; copy != last; copy = (copy + 1) % MAX_COPIES)
        if (!has_copy(file, copy) && !(file->kind == FILE_NOTE && copy == VOUCHING_COPY))
            return create_copy(set, number, copy, bytes);
    return FAIL(set->failure, PPS_ERROR_LIMIT, "%s has too many copies",
                pps_file_name(file, last).text);
}

pps_status pps_copy_import(struct file_set *set, const struct folder_file *file, unsigned copy,
                           const struct buffer *bytes)
{
    const uint32_t number = enter(set, &(struct folder_file){file->id, .kind = file->kind});
    return number == NO_FILE ? out_of_memory(set) : create_copy(set, number, copy, bytes);
}

static void append_record(struct buffer *image, enum record_type type, struct cursor text,
                          const struct key *key, struct associated_data associated)
{
    const size_t offset = image->size, size = text.left + (key ? BOX_OVERHEAD : 0);
    if (!pps_buffer_reserve(image, RECORD_HEADER_SIZE + size))
        return;
    uint8_t *payload = image->data + offset + RECORD_HEADER_SIZE;
    if (text.left > 0)
        memcpy(payload + (key ? NONCE_SIZE : 0), text.next, text.left);
    if (key)
        pps_box_seal(payload, text.left, associated, key);
    pps_record_store(image->data + offset, offset, type, payload, size);
    image->size += RECORD_HEADER_SIZE + size;
}

static pps_status lay_out(struct file_set *set, const struct folder_file *file,
                          const struct item_list *const lists[2], struct buffer *image)
{
    const struct key *key = is_sealed(file) ? find_key(set, &file->key) : NULL;
    uint8_t head[ASSOCIATED_SIZE], signature[SIGNATURE_SIZE];
    pps_signature_store(signature);
    const size_t body_size = FIRST_ITEM_AT + lists[0]->bytes.size + lists[1]->bytes.size +
                             file->item_count * (size_t)item_record_size(file, 0);
    (void)pps_buffer_reserve(image, pps_image_size(body_size, set->recovery));
    pps_buffer_append(image, signature, sizeof signature);
    append_record(image, RECORD_FILE_HEAD, (struct cursor){head, FILE_HEAD_SIZE, false}, NULL,
                  associate(head, file, 0));
    uint32_t number = 0;
    for (size_t i = 0; i < 2; i++) {
        const struct item_list *list = lists[i];
        image->failed |= list->bytes.failed;
        for (size_t item = 0, start = 0; item < list->ends.count && !image->failed; item++) {
            const size_t size = list->ends.items[item] - start;
            if (size > MAX_BLOCK_SIZE)
                return fail_plainly(set->failure, PPS_ERROR_LIMIT);
            append_record(image, RECORD_FILE_ITEM,
                          (struct cursor){size > 0 ? list->bytes.data + start : NULL, size, false},
                          key, associate(head, file, number++));
            start += size;
        }
    }
    return pps_image_finish(image, set->recovery, set->failure);
}

static pps_status write_first_copy(struct file_set *set, enum file_kind kind, const struct id *key,
                                   const struct item_list *front, const struct item_list *rest,
                                   struct buffer *image, uint32_t *number)
{
    static const struct item_list none;
    const struct item_list *const lists[] = {front ? front : &none, rest};
    struct folder_file file = {.kind = kind,
                               .state = FILE_SOUND,
                               .item_count = (uint32_t)(lists[0]->ends.count + rest->ends.count),
                               .has_head = true,
                               .is_whole = true};
    if (!key && set->keys->is_encrypted && set->keys->count == 0)
        return FAIL(set->failure, PPS_ERROR_PASSPHRASE,
                    "the archive is encrypted, and needs a passphrase");
    if (key || set->keys->is_encrypted)
        file.key = key ? *key : set->keys->keys[0].id;
    pps_random(&file.id, sizeof file.id);
    const pps_status status = lay_out(set, &file, lists, image);
    if (status != PPS_OK)
        return status;
    *number = enter(set, &file);
    return *number == NO_FILE ? out_of_memory(set) : create_copy(set, *number, 0, image);
}

pps_status pps_file_write(struct file_set *set, enum file_kind kind, const struct id *key,
                          const struct item_list *front, const struct item_list *rest,
                          uint32_t *number)
{
    struct buffer image = {0};
    pps_status status = write_first_copy(set, kind, key, front, rest, &image, number);
    if (status == PPS_OK && kind != FILE_DATA)
        status = create_copy(set, *number, 1, &image);
    pps_buffer_free(&image);
    return status;
}

pps_status pps_file_begin_note(struct file_set *set, const struct item_list *items,
                               struct buffer *image, uint32_t *number)
{
    return write_first_copy(set, FILE_NOTE, NULL, NULL, items, image, number);
}

pps_status pps_file_finish_note(struct file_set *set, uint32_t number, const struct buffer *image)
{
    return create_copy(set, number, VOUCHING_COPY, image);
}

pps_status pps_copy_remove(struct file_set *set, uint32_t number, unsigned copy)
{
    struct folder_file *file = file_at(set, number);
    const struct file_name name = pps_file_name(file, copy);
    const int error = set->calls.remove ? set->calls.remove(set->calls.context, name.text) : EROFS;
    if (error && error != ENOENT)
        return fail_on(set, "remove", name.text, error);
    file->copies &= ~(1u << copy);
    return PPS_OK;
}

/* Copy 0 goes last, so that what a kill leaves looks like what a killed writer leaves. */
pps_status pps_file_remove(struct file_set *set, uint32_t file)
{
    pps_status status = PPS_OK;
    for (unsigned copy = MAX_COPIES; copy-- > 0 && status == PPS_OK;)
        if (has_copy(file_at(set, file), copy))
            status = pps_copy_remove(set, file, copy);
    return status;
}
