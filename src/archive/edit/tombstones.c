#include "archive/edit/tombstones.h"

#include "util/checksum.h"

#include <stdlib.h>
#include <string.h>

enum {
    FIRST_BUCKETS = 64
};

/* A file that has lost a name. All its deleted names share this. */
struct inode {
    struct inode *next;
    int64_t type, major, minor;
    const char *name; /* one that it has in the result, or null */
    int64_t index;    /* of the entry with that name, or PPS_UNKNOWN */
    char target[];    /* of a symbolic link */
};

struct tombstone {
    struct tombstone *next;
    struct inode *deleted;   /* what the path means in the source, if that entry is deleted */
    struct inode *surviving; /* what it means in the result, if that file goes by this name */
    char path[];
};

void pps_tombstones_free(struct tombstones *tombstones)
{
    for (size_t i = 0; i < tombstones->bucket_count; i++) {
        for (struct tombstone *tombstone = tombstones->buckets[i], *next; tombstone;
             tombstone = next) {
            next = tombstone->next;
            free(tombstone);
        }
    }
    for (struct inode *inode = tombstones->inodes, *next; inode; inode = next) {
        next = inode->next;
        free(inode);
    }
    free(tombstones->buckets);
}

/* The link that points to the tombstone of this path, or else the last of its bucket. */
static struct tombstone **link_to(const struct tombstones *tombstones, const char *path)
{
    struct tombstone **link =
        &tombstones->buckets[pps_hash64(path, strlen(path)) % tombstones->bucket_count];
    while (*link && strcmp((*link)->path, path) != 0)
        link = &(*link)->next;
    return link;
}

static struct tombstone *find(const struct tombstones *tombstones, const char *path)
{
    return tombstones->count > 0 ? *link_to(tombstones, path) : NULL;
}

static bool make_room(struct tombstones *tombstones)
{
    if (tombstones->count < tombstones->bucket_count)
        return true;
    struct tombstones grown = {NULL, tombstones->count * 2 + FIRST_BUCKETS, tombstones->count,
                               tombstones->inodes};
    grown.buckets = calloc(grown.bucket_count, sizeof(struct tombstone *));
    if (!grown.buckets)
        return false;
    for (size_t i = 0; i < tombstones->bucket_count; i++) {
        for (struct tombstone *tombstone = tombstones->buckets[i], *next; tombstone;
             tombstone = next) {
            next = tombstone->next;
            tombstone->next = NULL;
            *link_to(&grown, tombstone->path) = tombstone;
        }
    }
    free(tombstones->buckets);
    *tombstones = grown;
    return true;
}

static struct tombstone *find_or_add(struct tombstones *tombstones, const char *path)
{
    if (!make_room(tombstones))
        return NULL;
    struct tombstone **link = link_to(tombstones, path);
    const size_t size = strlen(path) + 1;
    if (!*link && (*link = calloc(1, sizeof **link + size))) {
        memcpy((*link)->path, path, size);
        tombstones->count++;
    }
    return *link;
}

static bool is_link(const pps_entry *entry)
{
    return entry->numbers[PPS_NUMBER_TYPE] == PPS_TYPE_HARDLINK;
}

static struct inode *deleted_target(const struct tombstones *tombstones, const pps_entry *entry)
{
    const struct tombstone *tombstone =
        is_link(entry) ? find(tombstones, pps_entry_text(entry, PPS_TEXT_TARGET)) : NULL;
    return tombstone ? tombstone->deleted : NULL;
}

bool pps_tombstones_strand(const struct tombstones *tombstones, const pps_entry *entry)
{
    const struct inode *inode = deleted_target(tombstones, entry);
    return inode && !inode->name && inode->type == PPS_TYPE_FILE &&
           entry->numbers[PPS_NUMBER_ORIGINAL] == PPS_UNKNOWN;
}

/* Of a link's target nothing is known but its name, so that is taken for a regular file. */
static struct inode *add_inode(struct tombstones *tombstones, const pps_entry *entry)
{
    const int64_t *numbers = entry->numbers;
    const char *target = is_link(entry) ? "" : pps_entry_text(entry, PPS_TEXT_TARGET);
    const size_t size = strlen(target) + 1;
    struct inode *inode = malloc(sizeof *inode + size);
    if (!inode)
        return NULL;
    *inode = (struct inode){.next = tombstones->inodes,
                            .type = is_link(entry) ? PPS_TYPE_FILE : numbers[PPS_NUMBER_TYPE],
                            .major = numbers[PPS_NUMBER_DEVICE_MAJOR],
                            .minor = numbers[PPS_NUMBER_DEVICE_MINOR],
                            .index = PPS_UNKNOWN};
    memcpy(inode->target, target, size);
    return tombstones->inodes = inode;
}

static struct inode *inode_of(struct tombstones *tombstones, const pps_entry *entry)
{
    if (!is_link(entry))
        return add_inode(tombstones, entry);
    struct tombstone *target = find_or_add(tombstones, pps_entry_text(entry, PPS_TEXT_TARGET));
    if (!target || target->deleted)
        return target ? target->deleted : NULL;
    if (!target->surviving && (target->surviving = add_inode(tombstones, entry)))
        target->surviving->name = target->path;
    return target->surviving;
}

bool pps_tombstones_bury(struct tombstones *tombstones, const pps_entry *entry)
{
    if (entry->numbers[PPS_NUMBER_TYPE] == PPS_TYPE_DIRECTORY)
        return true;
    struct inode *inode = inode_of(tombstones, entry);
    struct tombstone *tombstone =
        inode ? find_or_add(tombstones, pps_entry_text(entry, PPS_TEXT_PATH)) : NULL;
    if (tombstone)
        tombstone->deleted = inode;
    return tombstone != NULL;
}

static bool become(pps_entry *entry, const struct inode *inode)
{
    int64_t *numbers = entry->numbers;
    if (inode->name) {
        if (inode->index != PPS_UNKNOWN && numbers[PPS_NUMBER_ORIGINAL] != PPS_UNKNOWN)
            numbers[PPS_NUMBER_ORIGINAL] = inode->index;
        return pps_entry_set_text(entry, PPS_TEXT_TARGET, inode->name) == PPS_OK;
    }
    numbers[PPS_NUMBER_TYPE] = inode->type;
    numbers[PPS_NUMBER_DEVICE_MAJOR] = inode->major;
    numbers[PPS_NUMBER_DEVICE_MINOR] = inode->minor;
    if (inode->type != PPS_TYPE_FILE)
        numbers[PPS_NUMBER_ORIGINAL] = PPS_UNKNOWN;
    return pps_entry_set_text(entry, PPS_TEXT_TARGET, inode->target) == PPS_OK;
}

bool pps_tombstones_survive(struct tombstones *tombstones, pps_entry *entry, int64_t index)
{
    const char *path = pps_entry_text(entry, PPS_TEXT_PATH);
    struct inode *inode = deleted_target(tombstones, entry);
    if (inode && !become(entry, inode))
        return false;
    struct tombstone *tombstone = inode ? find_or_add(tombstones, path) : find(tombstones, path);
    if (!tombstone)
        return !inode;
    /* The path now means this entry, so a file that went by it has lost that name too. */
    if (tombstone->surviving)
        tombstone->surviving->name = NULL;
    tombstone->deleted = tombstone->surviving = NULL;
    if (inode && !inode->name) {
        inode->name = tombstone->path;
        inode->index = index;
        tombstone->surviving = inode;
    }
    return true;
}
