#include "archive/upkeep/fates.h"

void pps_fates_free(struct fates *fates)
{
    ARRAY_FREE(&fates->by_rank);
}

/* Null for PPS_UNKNOWN, and where the entry is lost. */
static struct fate *fate_at(const struct fates *fates, int64_t index)
{
    size_t rank;
    return index != PPS_UNKNOWN && pps_catalog_rank(fates->catalog, (uint64_t)index, &rank)
               ? &fates->by_rank.items[rank]
               : NULL;
}

const struct fate *pps_fate_of(const struct fates *fates, const pps_entry *entry)
{
    return fate_at(fates, entry->numbers[PPS_NUMBER_INDEX]);
}

/* An entry whose original is lost is a root itself, and inherits the loss. */
const struct fate *pps_fates_decide(struct fates *fates, const pps_entry *entry, int64_t index)
{
    const uint64_t own = (uint64_t)entry->numbers[PPS_NUMBER_INDEX];
    const struct fate *original = fate_at(fates, entry->numbers[PPS_NUMBER_ORIGINAL]);
    struct fate fate = {own, index, own, index, .kept = index != PPS_UNKNOWN};
    fate.inherits = fate.kept && entry->numbers[PPS_NUMBER_ORIGINAL] != PPS_UNKNOWN;
    if (original && entry->numbers[PPS_NUMBER_TYPE] == PPS_TYPE_HARDLINK) {
        fate.file = original->file;
        struct fate *file = fate_at(fates, (int64_t)fate.file);
        if (file->first_kept == PPS_UNKNOWN)
            file->first_kept = index;
    }
    if (original) {
        fate.root = original->root;
        struct fate *root = fate_at(fates, (int64_t)fate.root);
        fate.inherits &= root->index == PPS_UNKNOWN;
        if (fate.inherits)
            root->index = index;
    }
    return ARRAY_PUSH(&fates->by_rank, fate) ? ARRAY_LAST(&fates->by_rank) : NULL;
}

/* A link refers to a name of its own file if it can, since readers join it to its original. */
int64_t pps_fates_new_original(const struct fates *fates, const pps_entry *entry)
{
    const struct fate *own = pps_fate_of(fates, entry);
    const struct fate *original = fate_at(fates, entry->numbers[PPS_NUMBER_ORIGINAL]);
    if (!original || own->inherits)
        return PPS_UNKNOWN;
    if (original->kept)
        return original->index;
    const int64_t namesake = fate_at(fates, (int64_t)own->file)->first_kept;
    return namesake != own->index ? namesake : fate_at(fates, (int64_t)original->root)->index;
}
