/* Turns the unwrapped form back into the bytes that it stands for. */
#ifndef PPS_UNWRAP_REWRAPPER_H
#define PPS_UNWRAP_REWRAPPER_H

#include "pps.h"

/* `read` gives the unwrapped form from its first byte. PPS_OK with no bytes delivered is its end.
 * Any other status is handed to the rewrapper's caller. */
struct rewrap_source {
    pps_status (*read)(void *context, uint8_t *bytes, size_t size, size_t *delivered);
    void *context;
};

struct rewrapper;

/* The most that a rewrapper allocates for the output of an unwrapper that had `memory_limit`. With
 * 0, it is the most for any input, hostile or not. */
uint64_t pps_rewrapper_memory(uint64_t memory_limit);

/* Returns null when memory runs out. Buffers grow as the input needs them. */
struct rewrapper *pps_rewrapper_new(struct rewrap_source source);
void pps_rewrapper_free(struct rewrapper *rewrapper);

/* Makes ready for the start of another unwrapped form, also after a failure. */
void pps_rewrapper_reset(struct rewrapper *rewrapper);

/* Delivers `size` bytes, or fewer at the end, where the source has been read to its own end. A
 * malformed form is PPS_ERROR_DAMAGED, and a kind of wrapper from a later release is
 * PPS_ERROR_UNSUPPORTED. A failure repeats until the next reset. */
pps_status pps_rewrapper_read(struct rewrapper *rewrapper, void *bytes, size_t size,
                              size_t *delivered);

#endif
