/* The functions of pps_file, and those of program_inodes.h. */
#include "archive/api/program_inodes.h"
#include "archive/api/reader.h"
#include "archive/random/range_reader.h"

struct pps_file {
    const pps_reader *reader;
    struct failure failure;
    struct range_reader *ranges; /* made by the first read */
    pps_entry entry;
    struct tree_contents contents;
    bool is_open;
    bool is_reading; /* `ranges` has been turned to the entry */
};

static const struct name_tree *tree_of(const pps_reader *reader)
{
    return pps_random_reader_tree(pps_reader_files(reader));
}

uint64_t pps_reader_root(const pps_reader *reader, size_t snapshot)
{
    return pps_name_tree_root(tree_of(reader), (uint32_t)snapshot);
}

uint64_t pps_reader_find_child(const pps_reader *reader, uint64_t folder, const char *name)
{
    return pps_name_tree_find_child(tree_of(reader), folder, name);
}

uint64_t pps_reader_parent(const pps_reader *reader, uint64_t folder)
{
    return pps_name_tree_parent(tree_of(reader), folder);
}

bool pps_reader_next_child(const pps_reader *reader, uint64_t folder, uint32_t *cursor,
                           struct pps_child *child)
{
    return pps_name_tree_next_child(tree_of(reader), folder, cursor, child);
}

uint32_t pps_reader_link_count(const pps_reader *reader, uint64_t inode)
{
    return pps_name_tree_link_count(tree_of(reader), inode);
}

pps_file *pps_file_new(pps_reader *reader)
{
    pps_file *file = calloc(1, sizeof *file);
    if (file)
        file->reader = reader;
    return file;
}

void pps_file_free(pps_file *file)
{
    if (!file)
        return;
    pps_range_reader_free(file->ranges);
    pps_entry_release(&file->entry);
    free(file);
}

const char *pps_file_message(const pps_file *file)
{
    return file->failure.message;
}

const pps_entry *pps_file_entry(const pps_file *file)
{
    return file->is_open ? &file->entry : NULL;
}

pps_status pps_file_open_inode(pps_file *file, uint64_t inode)
{
    const struct random_reader *files = pps_reader_files(file->reader);
    file->is_open = file->is_reading = false;
    if (inode == 0 && pps_random_reader_met_loss(files))
        return FAIL(&file->failure, PPS_ERROR_DAMAGED,
                    "it is not in what is left of the damaged archive");
    if (inode == 0)
        return fail_plainly(&file->failure, PPS_ERROR_NOT_FOUND);
    file->is_open =
        pps_name_tree_describe(tree_of(file->reader), inode, &file->entry, &file->contents);
    return file->is_open ? PPS_OK : fail_plainly(&file->failure, PPS_ERROR_MEMORY);
}

pps_status pps_file_open_index(pps_file *file, uint64_t index)
{
    return pps_file_open_inode(file, pps_name_tree_find_index(tree_of(file->reader), index));
}

pps_status pps_file_open(pps_file *file, const char *path, uint64_t snapshot)
{
    const struct random_reader *files = pps_reader_files(file->reader);
    uint32_t place;
    file->is_open = false;
    if (!files)
        return FAIL(&file->failure, PPS_ERROR_USAGE, "the reader has not been indexed");
    if (!path)
        return FAIL(&file->failure, PPS_ERROR_USAGE, "there is no path");
    const pps_status status =
        pps_random_reader_find_snapshot(files, snapshot, &place, &file->failure);
    if (status != PPS_OK)
        return status;
    return pps_file_open_inode(file, pps_name_tree_find(tree_of(file->reader), place, path));
}

static pps_status start_reading(pps_file *file)
{
    if (!file->is_open)
        return FAIL(&file->failure, PPS_ERROR_USAGE, "the file is not open");
    if (file->contents.is_dangling)
        return FAIL(&file->failure, PPS_ERROR_DAMAGED,
                    "it is a hard link, and the archive has no contents for it");
    if (file->entry.numbers[PPS_NUMBER_TYPE] != PPS_TYPE_FILE)
        return FAIL(&file->failure, PPS_ERROR_USAGE, "it is no regular file, and has no contents");
    const struct random_reader *files = pps_reader_files(file->reader);
    if (!file->ranges)
        file->ranges = pps_range_reader_new(pps_random_reader_input(files),
                                            pps_random_reader_rebuilt(files), &file->failure);
    if (!file->ranges || (!file->is_reading &&
                          !pps_range_reader_open(file->ranges, &file->entry, file->contents.index)))
        return fail_plainly(&file->failure, PPS_ERROR_MEMORY);
    file->is_reading = true;
    return PPS_OK;
}

pps_status pps_file_read(pps_file *file, uint64_t offset, void *data, size_t size,
                         size_t *delivered)
{
    *delivered = 0;
    const pps_status status = start_reading(file);
    return status == PPS_OK ? pps_range_reader_read(file->ranges, offset, data, size, delivered)
                            : status;
}

bool pps_file_prefetch(pps_file *file, uint64_t offset, uint64_t size)
{
    return start_reading(file) == PPS_OK && pps_range_reader_prefetch(file->ranges, offset, size);
}
