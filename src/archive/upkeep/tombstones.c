#include "archive/upkeep/tombstones.h"

void pps_tombstones_free(struct tombstones *tombstones)
{
    pps_string_table_free(&tombstones->texts);
    ARRAY_FREE(&tombstones->by_text);
    ARRAY_FREE(&tombstones->inodes);
}

static const char *text_of(const struct tombstones *tombstones, uint32_t text)
{
    return (const char *)pps_string_table_get(&tombstones->texts, text).next;
}

/* These two give the number of a text that has a tombstone, or NO_STRING. */

static uint32_t find(const struct tombstones *tombstones, const char *path)
{
    const uint32_t text = pps_string_table_find(&tombstones->texts, path, strlen(path));
    return text < tombstones->by_text.count ? text : NO_STRING;
}

static uint32_t find_or_add(struct tombstones *tombstones, const char *path)
{
    const uint32_t text = pps_string_table_add(&tombstones->texts, path, strlen(path));
    return text != NO_STRING && ARRAY_PAD(&tombstones->by_text, (size_t)text + 1) ? text
                                                                                  : NO_STRING;
}

/* For a field of a tombstone. */
static struct inode *inode_at(const struct tombstones *tombstones, uint32_t successor)
{
    return successor > 0 ? &tombstones->inodes.items[successor - 1] : NULL;
}

static bool is_link(const pps_entry *entry)
{
    return entry->numbers[PPS_NUMBER_TYPE] == PPS_TYPE_HARDLINK;
}

static uint32_t deleted_target(const struct tombstones *tombstones, const pps_entry *entry)
{
    const uint32_t text =
        is_link(entry) ? find(tombstones, pps_entry_text(entry, PPS_TEXT_TARGET)) : NO_STRING;
    return text == NO_STRING ? 0 : tombstones->by_text.items[text].deleted;
}

bool pps_tombstones_strand(const struct tombstones *tombstones, const pps_entry *entry)
{
    const struct inode *inode = inode_at(tombstones, deleted_target(tombstones, entry));
    return inode && inode->name == NO_STRING && inode->type == PPS_TYPE_FILE &&
           entry->numbers[PPS_NUMBER_ORIGINAL] == PPS_UNKNOWN;
}

/* Of a link's target nothing is known but its name, so that is taken for a regular file. Returns 0
 * when out of memory. */
static uint32_t add_inode(struct tombstones *tombstones, const pps_entry *entry, uint32_t name)
{
    const int64_t *numbers = entry->numbers;
    const char *target = is_link(entry) ? "" : pps_entry_text(entry, PPS_TEXT_TARGET);
    const struct inode inode = {
        .type = is_link(entry) ? PPS_TYPE_FILE : numbers[PPS_NUMBER_TYPE],
        .major = numbers[PPS_NUMBER_DEVICE_MAJOR],
        .minor = numbers[PPS_NUMBER_DEVICE_MINOR],
        .target = pps_string_table_add(&tombstones->texts, target, strlen(target)),
        .name = name,
        .index = PPS_UNKNOWN};
    return inode.target != NO_STRING && tombstones->inodes.count < UINT32_MAX &&
                   ARRAY_PUSH(&tombstones->inodes, inode)
               ? (uint32_t)tombstones->inodes.count
               : 0;
}

static uint32_t inode_of(struct tombstones *tombstones, const pps_entry *entry)
{
    if (!is_link(entry))
        return add_inode(tombstones, entry, NO_STRING);
    const uint32_t text = find_or_add(tombstones, pps_entry_text(entry, PPS_TEXT_TARGET));
    if (text == NO_STRING)
        return 0;
    struct tombstone *target = &tombstones->by_text.items[text];
    if (target->deleted == 0 && target->surviving == 0)
        target->surviving = add_inode(tombstones, entry, text);
    return target->deleted > 0 ? target->deleted : target->surviving;
}

bool pps_tombstones_bury(struct tombstones *tombstones, const pps_entry *entry)
{
    if (entry->numbers[PPS_NUMBER_TYPE] == PPS_TYPE_DIRECTORY)
        return true;
    const uint32_t inode = inode_of(tombstones, entry);
    const uint32_t text =
        inode > 0 ? find_or_add(tombstones, pps_entry_text(entry, PPS_TEXT_PATH)) : NO_STRING;
    if (text != NO_STRING)
        tombstones->by_text.items[text].deleted = inode;
    return text != NO_STRING;
}

static bool become(const struct tombstones *tombstones, pps_entry *entry, const struct inode *inode)
{
    int64_t *numbers = entry->numbers;
    if (inode->name != NO_STRING) {
        if (inode->index != PPS_UNKNOWN && numbers[PPS_NUMBER_ORIGINAL] != PPS_UNKNOWN)
            numbers[PPS_NUMBER_ORIGINAL] = inode->index;
        return pps_entry_set_text(entry, PPS_TEXT_TARGET, text_of(tombstones, inode->name)) ==
               PPS_OK;
    }
    numbers[PPS_NUMBER_TYPE] = inode->type;
    numbers[PPS_NUMBER_DEVICE_MAJOR] = inode->major;
    numbers[PPS_NUMBER_DEVICE_MINOR] = inode->minor;
    if (inode->type != PPS_TYPE_FILE)
        numbers[PPS_NUMBER_ORIGINAL] = PPS_UNKNOWN;
    return pps_entry_set_text(entry, PPS_TEXT_TARGET, text_of(tombstones, inode->target)) == PPS_OK;
}

bool pps_tombstones_survive(struct tombstones *tombstones, pps_entry *entry, int64_t index)
{
    const char *path = pps_entry_text(entry, PPS_TEXT_PATH);
    const uint32_t target = deleted_target(tombstones, entry);
    struct inode *inode = inode_at(tombstones, target);
    if (inode && !become(tombstones, entry, inode))
        return false;
    const uint32_t text = inode ? find_or_add(tombstones, path) : find(tombstones, path);
    if (text == NO_STRING)
        return !inode;
    /* The path now means this entry, so a file that went by it has lost that name too. */
    struct tombstone *tombstone = &tombstones->by_text.items[text];
    if (tombstone->surviving > 0)
        inode_at(tombstones, tombstone->surviving)->name = NO_STRING;
    *tombstone = (struct tombstone){0};
    if (inode && inode->name == NO_STRING) {
        inode->name = text;
        inode->index = index;
        tombstone->surviving = target;
    }
    return true;
}
