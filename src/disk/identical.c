#include "disk/identical.h"

#include "disk/descriptor.h"
#include "disk/entry.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

enum {
    PIECE_SIZE = 1 << 16
};

uint64_t identical_stamp(const struct stat *status)
{
    const int64_t facts[] = {(int64_t)status->st_ino, status->st_size, status->st_ctim.tv_sec,
                             status->st_ctim.tv_nsec};
    return key_of_bytes(facts, sizeof facts, 0).low;
}

static bool read_piece(int fd, uint8_t *piece, size_t size, uint64_t offset)
{
    size_t delivered;
    return descriptor_read_at(fd, piece, size, offset, &delivered) == 0 && delivered == size;
}

static bool same_bytes(const struct candidate *file, int other)
{
    uint8_t ours[PIECE_SIZE], theirs[PIECE_SIZE];
    for (uint64_t offset = 0; offset < file->size; offset += PIECE_SIZE) {
        size_t size = at_most(file->size - offset, PIECE_SIZE);
        bool in_head = offset + size <= file->head_size;
        if (!read_piece(other, theirs, size, offset) ||
            (!in_head && !read_piece(file->fd, ours, size, offset)) ||
            memcmp(in_head ? file->head + offset : ours, theirs, size) != 0)
            return false;
    }
    return true;
}

/* The disk stands for the archive here, so the earlier file must not have changed since. */
static bool is_twin(struct identical *self, const struct candidate *file, const struct node *node)
{
    struct place place;
    if (node->size != file->size || !tree_spell(self->tree, node, &self->path) ||
        tree_open(self->tree, &self->path, O_RDONLY, &place) != 0)
        return false;
    struct stat status;
    bool same = same_bytes(file, place.fd) && fstat(place.fd, &status) == 0 &&
                identical_stamp(&status) == node->stamp;
    close(place.fd);
    return same;
}

/* Extends the head's key over the rest of the file. */
static struct key hash_rest(const struct candidate *file, struct key key)
{
    uint8_t piece[PIECE_SIZE];
    for (uint64_t offset = file->head_size; offset < file->size; offset += PIECE_SIZE) {
        size_t size = at_most(file->size - offset, PIECE_SIZE);
        if (!read_piece(file->fd, piece, size, offset))
            break;
        const struct key chain[] = {key, key_of_bytes(piece, size, 0)};
        key = key_of_bytes(chain, sizeof chain, 0);
    }
    return key;
}

/* The first file with a given size and head is known by those alone, so that most files are read
 * once. Later ones that differ from it are known by all their bytes. */
bool identical_find(struct identical *self, const struct candidate *file, struct stored *stored)
{
    struct key key = key_of_bytes(file->head, file->head_size, file->size);
    uint64_t found;
    for (bool whole = file->head_size == file->size; table_get(&self->files, key, &found);) {
        if (is_twin(self, file, tree_node(self->tree, stored_unpack(found).node))) {
            *stored = stored_unpack(found);
            return true;
        }
        if (whole)
            break;
        key = hash_rest(file, key);
        whole = true;
    }
    return !self->path.disk.failed && table_put(&self->files, key, stored_pack(*stored));
}

void identical_free(struct identical *self)
{
    table_free(&self->files);
    pps_buffer_free(&self->path.disk);
}
