#include "archive/ghosts.h"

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

struct ghost {
    struct ghost *next;
    struct inode *deleted;   /* what the path means in the source, if that entry is deleted */
    struct inode *surviving; /* what it means in the result, if that file goes by this name */
    char path[];
};

void pps_ghosts_free(struct ghosts *ghosts)
{
    for (size_t i = 0; i < ghosts->bucket_count; i++) {
        for (struct ghost *ghost = ghosts->buckets[i], *next; ghost; ghost = next) {
            next = ghost->next;
            free(ghost);
        }
    }
    for (struct inode *inode = ghosts->inodes, *next; inode; inode = next) {
        next = inode->next;
        free(inode);
    }
    free(ghosts->buckets);
}

/* The link that points to the ghost of this path, or else the last of its bucket. */
static struct ghost **link_to(const struct ghosts *ghosts, const char *path)
{
    struct ghost **link = &ghosts->buckets[pps_hash64(path, strlen(path)) % ghosts->bucket_count];
    while (*link && strcmp((*link)->path, path) != 0)
        link = &(*link)->next;
    return link;
}

static struct ghost *find(const struct ghosts *ghosts, const char *path)
{
    return ghosts->count > 0 ? *link_to(ghosts, path) : NULL;
}

static bool make_room(struct ghosts *ghosts)
{
    if (ghosts->count < ghosts->bucket_count)
        return true;
    struct ghosts grown = {NULL, ghosts->count * 2 + FIRST_BUCKETS, ghosts->count, ghosts->inodes};
    grown.buckets = calloc(grown.bucket_count, sizeof(struct ghost *));
    if (!grown.buckets)
        return false;
    for (size_t i = 0; i < ghosts->bucket_count; i++) {
        for (struct ghost *ghost = ghosts->buckets[i], *next; ghost; ghost = next) {
            next = ghost->next;
            ghost->next = NULL;
            *link_to(&grown, ghost->path) = ghost;
        }
    }
    free(ghosts->buckets);
    *ghosts = grown;
    return true;
}

static struct ghost *find_or_add(struct ghosts *ghosts, const char *path)
{
    if (!make_room(ghosts))
        return NULL;
    struct ghost **link = link_to(ghosts, path);
    const size_t size = strlen(path) + 1;
    if (!*link && (*link = calloc(1, sizeof **link + size))) {
        memcpy((*link)->path, path, size);
        ghosts->count++;
    }
    return *link;
}

static bool is_link(const pps_entry *entry)
{
    return entry->numbers[PPS_NUMBER_TYPE] == PPS_TYPE_HARDLINK;
}

static struct inode *deleted_target(const struct ghosts *ghosts, const pps_entry *entry)
{
    const struct ghost *ghost =
        is_link(entry) ? find(ghosts, pps_entry_text(entry, PPS_TEXT_TARGET)) : NULL;
    return ghost ? ghost->deleted : NULL;
}

bool pps_ghosts_strand(const struct ghosts *ghosts, const pps_entry *entry)
{
    const struct inode *inode = deleted_target(ghosts, entry);
    return inode && !inode->name && inode->type == PPS_TYPE_FILE &&
           entry->numbers[PPS_NUMBER_ORIGINAL] == PPS_UNKNOWN;
}

/* Of a link's target nothing is known but its name, so that is taken for a regular file. */
static struct inode *add_inode(struct ghosts *ghosts, const pps_entry *entry)
{
    const int64_t *numbers = entry->numbers;
    const char *target = is_link(entry) ? "" : pps_entry_text(entry, PPS_TEXT_TARGET);
    const size_t size = strlen(target) + 1;
    struct inode *inode = malloc(sizeof *inode + size);
    if (!inode)
        return NULL;
    *inode = (struct inode){.next = ghosts->inodes,
                            .type = is_link(entry) ? PPS_TYPE_FILE : numbers[PPS_NUMBER_TYPE],
                            .major = numbers[PPS_NUMBER_DEVICE_MAJOR],
                            .minor = numbers[PPS_NUMBER_DEVICE_MINOR],
                            .index = PPS_UNKNOWN};
    memcpy(inode->target, target, size);
    return ghosts->inodes = inode;
}

static struct inode *inode_of(struct ghosts *ghosts, const pps_entry *entry)
{
    if (!is_link(entry))
        return add_inode(ghosts, entry);
    struct ghost *target = find_or_add(ghosts, pps_entry_text(entry, PPS_TEXT_TARGET));
    if (!target || target->deleted)
        return target ? target->deleted : NULL;
    if (!target->surviving && (target->surviving = add_inode(ghosts, entry)))
        target->surviving->name = target->path;
    return target->surviving;
}

bool pps_ghosts_bury(struct ghosts *ghosts, const pps_entry *entry)
{
    if (entry->numbers[PPS_NUMBER_TYPE] == PPS_TYPE_DIRECTORY)
        return true;
    struct inode *inode = inode_of(ghosts, entry);
    struct ghost *ghost = inode ? find_or_add(ghosts, pps_entry_text(entry, PPS_TEXT_PATH)) : NULL;
    if (ghost)
        ghost->deleted = inode;
    return ghost != NULL;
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

bool pps_ghosts_survive(struct ghosts *ghosts, pps_entry *entry, int64_t index)
{
    const char *path = pps_entry_text(entry, PPS_TEXT_PATH);
    struct inode *inode = deleted_target(ghosts, entry);
    if (inode && !become(entry, inode))
        return false;
    struct ghost *ghost = inode ? find_or_add(ghosts, path) : find(ghosts, path);
    if (!ghost)
        return !inode;
    /* The path now means this entry, so a file that went by it has lost that name too. */
    if (ghost->surviving)
        ghost->surviving->name = NULL;
    ghost->deleted = ghost->surviving = NULL;
    if (inode && !inode->name) {
        inode->name = ghost->path;
        inode->index = index;
        ghost->surviving = inode;
    }
    return true;
}
