#include "disk/common/entry_access.h"

#include "sys/extents.h"
#include "sys/file_status.h"
#include "util/compiler.h"

#include <errno.h>
#include <string.h>
#include <unistd.h>

static const mode_t type_bits[] = {
    [PPS_TYPE_FILE] = S_IFREG,         [PPS_TYPE_DIRECTORY] = S_IFDIR,
    [PPS_TYPE_SYMLINK] = S_IFLNK,      [PPS_TYPE_HARDLINK] = S_IFREG,
    [PPS_TYPE_FIFO] = S_IFIFO,         [PPS_TYPE_CHARACTER_DEVICE] = S_IFCHR,
    [PPS_TYPE_BLOCK_DEVICE] = S_IFBLK,
};

bool type_of_mode(mode_t mode, pps_type *type)
{
    for (size_t i = 0; i < COUNT_OF(type_bits); i++) {
        if (type_bits[i] == (mode & S_IFMT)) {
            *type = (pps_type)i;
            return true;
        }
    }
    return false;
}

mode_t mode_of_type(pps_type type)
{
    return type_bits[type];
}

bool entry_is_sparse(const pps_entry *entry)
{
    uint64_t offset, size;
    return pps_entry_hole(entry, 0, &offset, &size);
}

bool entry_has_attributes(const pps_entry *entry)
{
    const char *name;
    const void *value;
    size_t size;
    return pps_entry_attribute(entry, 0, &name, &value, &size);
}

bool entry_has_acl(const pps_entry *entry)
{
    return *pps_entry_text(entry, PPS_TEXT_ACL) || *pps_entry_text(entry, PPS_TEXT_DEFAULT_ACL);
}

const void *entry_find_attribute(const pps_entry *entry, const char *name, size_t *size)
{
    const char *found;
    const void *value;
    for (size_t i = 0; pps_entry_attribute(entry, i, &found, &value, size); i++)
        if (strcmp(found, name) == 0)
            return value ? value : "";
    return NULL;
}

bool entry_stretch(const pps_entry *entry, size_t index, uint64_t *start, uint64_t *end)
{
    uint64_t offset = 0, size = 0;
    if (index > 0 && !pps_entry_hole(entry, index - 1, &offset, &size))
        return false;
    *start = offset + size;
    *end = pps_entry_hole(entry, index, &offset, &size) ? offset : (uint64_t)entry_size(entry);
    return true;
}

pps_status entry_describe(pps_entry *entry, const char *path, const struct entry_facts *facts,
                          const struct observer *observer)
{
    bool device = facts->type == PPS_TYPE_CHARACTER_DEVICE || facts->type == PPS_TYPE_BLOCK_DEVICE;
    const int64_t numbers[] = {
        [PPS_NUMBER_TYPE] = facts->type,
        [PPS_NUMBER_SIZE] = facts->type == PPS_TYPE_FILE ? facts->size : 0,
        [PPS_NUMBER_MODE] = facts->mode & ALLPERMS,
        [PPS_NUMBER_MTIME] = facts->seconds,
        [PPS_NUMBER_MTIME_NANOSECONDS] = facts->nanoseconds,
        [PPS_NUMBER_UID] = facts->uid,
        [PPS_NUMBER_GID] = facts->gid,
        [PPS_NUMBER_DEVICE_MAJOR] = device ? facts->major : 0,
        [PPS_NUMBER_DEVICE_MINOR] = device ? facts->minor : 0,
    };
    pps_entry_clear(entry);
    pps_status status = pps_entry_set_text(entry, PPS_TEXT_PATH, path);
    if (status == PPS_ERROR_LIMIT) {
        observer_report(observer, SEVERITY_ERROR, path,
                        "the name is past the limit of 1 MiB on its length");
        return status;
    }
    for (size_t i = 0; i < COUNT_OF(numbers) && !status; i++)
        status = pps_entry_set_number(entry, (pps_number)i, numbers[i]);
    return observer_status(observer, path, status);
}

pps_status entry_find_holes(pps_entry *entry, int fd, const struct stat *status)
{
    off_t size = status->st_size;
    if (fd < 0 || status->st_blocks >= (size + S_BLKSIZE - 1) / S_BLKSIZE)
        return PPS_OK;
    for (off_t data = 0, hole; data < size;) {
        hole = sys_seek_hole(fd, data);
        if (hole < 0 || hole >= size)
            break;
        data = sys_seek_data(fd, hole);
        if (data > size || (data < 0 && errno == ENXIO))
            data = size;
        if (data <= hole)
            break;
        pps_status result = pps_entry_add_hole(entry, (uint64_t)hole, (uint64_t)(data - hole));
        if (result)
            return result == PPS_ERROR_LIMIT ? PPS_OK : result;
    }
    return PPS_OK;
}

pps_status entry_make_hard_link(pps_entry *entry, const char *target)
{
    pps_status status = pps_entry_set_number(entry, PPS_NUMBER_TYPE, PPS_TYPE_HARDLINK);
    return status ? status : pps_entry_set_text(entry, PPS_TEXT_TARGET, target);
}

const void *entry_zeros(void)
{
    static uint8_t zeros[ZEROS_SIZE]; /* not const, which would put it into the program's file */
    return zeros;
}
