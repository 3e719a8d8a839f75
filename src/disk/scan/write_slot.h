/* A node's place in the order of writing. */
#ifndef PPS_DISK_SCAN_WRITE_SLOT_H
#define PPS_DISK_SCAN_WRITE_SLOT_H

#include <stdint.h>

struct write_slot {
    uint32_t node;
    uint32_t position; /* before similar files were grouped */
    uint32_t group;
};

#endif
