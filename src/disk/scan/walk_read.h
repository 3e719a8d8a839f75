/* Reading one file's contents into a writer, and noticing what goes wrong. */
#ifndef PPS_DISK_SCAN_WALK_READ_H
#define PPS_DISK_SCAN_WALK_READ_H

#include "disk/scan/identical.h"
#include "disk/scan/walk_state.h"

enum {
    READ_PIECE_SIZE = 1 << 18
};

/* The file at hand. The walk's entry describes it. */
struct input_file {
    struct node *node;
    struct place place;
    struct stat status;
    uint8_t *piece;    /* room for READ_PIECE_SIZE bytes */
    size_t head_size;  /* how much of its start `piece` holds */
    struct key digest; /* once it is stored, of the bytes in the archive */
    bool has_digest;
    bool cut_short;
    bool incomplete; /* something of it is missing from the archive, or may be */
};

/* Gives the file its digest, unless it cannot be like any in `stored`, or cannot be read. */
pps_status walk_examine(const struct walk *walk, struct input_file *file, struct identical *stored);
pps_status walk_copy(const struct walk *walk, struct input_file *file, pps_writer *writer,
                     bool wants_digest);
void walk_check_unchanged(const struct walk *walk, struct input_file *file);

#endif
