#include "archive/ghosts.h"

#include "util/checksum.h"

#include <stdlib.h>
#include <string.h>

enum {
    FIRST_BUCKETS = 64
};

/* What a link to `path` turns into. */
struct ghost {
    struct ghost *next;
    int64_t type, major, minor;
    char *target;
    char path[];
};

static void free_ghost(struct ghost *ghost)
{
    free(ghost->target);
    free(ghost);
}

void pps_ghosts_free(struct ghosts *ghosts)
{
    for (size_t i = 0; i < ghosts->bucket_count; i++) {
        for (struct ghost *ghost = ghosts->buckets[i], *next; ghost; ghost = next) {
            next = ghost->next;
            free_ghost(ghost);
        }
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

static struct ghost *target_of(const struct ghosts *ghosts, const pps_entry *entry)
{
    if (ghosts->count == 0 || entry->numbers[PPS_NUMBER_TYPE] != PPS_TYPE_HARDLINK)
        return NULL;
    return *link_to(ghosts, pps_entry_text(entry, PPS_TEXT_TARGET));
}

bool pps_ghosts_strand(const struct ghosts *ghosts, const pps_entry *entry)
{
    const struct ghost *ghost = target_of(ghosts, entry);
    return ghost && ghost->type == PPS_TYPE_FILE &&
           entry->numbers[PPS_NUMBER_ORIGINAL] == PPS_UNKNOWN;
}

static void forget(struct ghosts *ghosts, const char *path)
{
    struct ghost **link = ghosts->count > 0 ? link_to(ghosts, path) : NULL;
    if (link && *link) {
        struct ghost *ghost = *link;
        *link = ghost->next;
        ghosts->count--;
        free_ghost(ghost);
    }
}

static bool make_room(struct ghosts *ghosts)
{
    if (ghosts->count < ghosts->bucket_count)
        return true;
    struct ghosts grown = {NULL, ghosts->count * 2 + FIRST_BUCKETS, ghosts->count};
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

static bool set_target(struct ghost *ghost, const char *target)
{
    free(ghost->target);
    ghost->target = *target ? strdup(target) : NULL;
    return ghost->target || !*target;
}

bool pps_ghosts_bury(struct ghosts *ghosts, const pps_entry *entry)
{
    const int64_t *numbers = entry->numbers;
    const char *path = pps_entry_text(entry, PPS_TEXT_PATH);
    const size_t size = strlen(path) + 1;
    if (numbers[PPS_NUMBER_TYPE] == PPS_TYPE_DIRECTORY)
        return true;
    struct ghost *ghost = make_room(ghosts) ? calloc(1, sizeof *ghost + size) : NULL;
    if (!ghost)
        return false;
    /* A deleted link to a deleted name stands for the same thing. */
    const struct ghost *elder = target_of(ghosts, entry);
    const char *target = elder ? elder->target : pps_entry_text(entry, PPS_TEXT_TARGET);
    ghost->type = elder ? elder->type : numbers[PPS_NUMBER_TYPE];
    ghost->major = elder ? elder->major : numbers[PPS_NUMBER_DEVICE_MAJOR];
    ghost->minor = elder ? elder->minor : numbers[PPS_NUMBER_DEVICE_MINOR];
    memcpy(ghost->path, path, size);
    if (target && !set_target(ghost, target)) {
        free_ghost(ghost);
        return false;
    }
    forget(ghosts, path);
    *link_to(ghosts, path) = ghost;
    ghosts->count++;
    return true;
}

bool pps_ghosts_survive(struct ghosts *ghosts, pps_entry *entry)
{
    int64_t *numbers = entry->numbers;
    const char *path = pps_entry_text(entry, PPS_TEXT_PATH);
    struct ghost *ghost = target_of(ghosts, entry);
    if (ghost) {
        numbers[PPS_NUMBER_TYPE] = ghost->type;
        numbers[PPS_NUMBER_DEVICE_MAJOR] = ghost->major;
        numbers[PPS_NUMBER_DEVICE_MINOR] = ghost->minor;
        if (ghost->type != PPS_TYPE_FILE && ghost->type != PPS_TYPE_HARDLINK)
            numbers[PPS_NUMBER_ORIGINAL] = PPS_UNKNOWN;
        const char *target = ghost->target ? ghost->target : "";
        if (pps_entry_set_text(entry, PPS_TEXT_TARGET, target) != PPS_OK)
            return false;
        if (ghost->type != PPS_TYPE_HARDLINK && !set_target(ghost, path))
            return false;
        ghost->type = PPS_TYPE_HARDLINK;
    }
    forget(ghosts, path);
    return true;
}
