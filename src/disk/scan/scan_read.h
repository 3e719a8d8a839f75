/* Reading one file's contents into a writer, and noticing what goes wrong. */
#ifndef PPS_DISK_SCAN_SCAN_READ_H
#define PPS_DISK_SCAN_SCAN_READ_H

#include "disk/scan/duplicate_index.h"
#include "disk/scan/scan_context.h"

enum {
    READ_PIECE_SIZE = 1 << 18
};

/* The file at hand. The scan's entry describes it. */
struct input_file {
    struct tree_node *node;
    struct file_ref place;
    struct stat status;
    uint8_t *piece;    /* room for READ_PIECE_SIZE bytes */
    size_t head_size;  /* how much of its start `piece` holds */
    struct key digest; /* once it is stored, of the bytes in the archive */
    bool has_digest;
    bool may_unwrap; /* so its digest is worth remembering */
    bool is_pseudo;  /* see pseudo_file.h */
    bool cut_short;
    bool incomplete; /* something of it is missing from the archive, or may be */
};

/* Whether the file is to stay out of the archive, since it could not be read to its end. */
static inline bool scan_gives_up(const struct scan_context *scan, const struct input_file *file)
{
    return file->cut_short && scan->options.for_snapshot;
}

/* Gives the file its digest, unless it cannot be like any in `stored`, or cannot be read. */
pps_status scan_examine(const struct scan_context *scan, struct input_file *file,
                        struct duplicate_index *stored);
pps_status scan_copy(const struct scan_context *scan, struct input_file *file, pps_writer *writer,
                     bool wants_digest);
void scan_check_unchanged(const struct scan_context *scan, struct input_file *file);

#endif
