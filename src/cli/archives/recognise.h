/* Tells kinds of archive by their first bytes. */
#ifndef PPS_CLI_ARCHIVES_RECOGNISE_H
#define PPS_CLI_ARCHIVES_RECOGNISE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The start of a file, or all of a shorter one. */
struct file_head {
    uint8_t bytes[512];
    size_t size;
    size_t replayed;
};

/* A pps_read_fn that delivers the bytes of a `struct file_head`, once. */
int head_replay(void *context, void *data, size_t size, size_t *delivered);

/* Such as "a gzip file", for what `pps import` reads; or null. */
const char *recognise_foreign(const struct file_head *head);
bool recognise_pps(const struct file_head *head);

#endif
