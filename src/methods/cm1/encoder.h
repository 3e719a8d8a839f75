/* Encodes a model's data in batches, on two threads whenever the watch has one to spare. The bits
 * are the same on one. */
#ifndef PPS_METHODS_CM1_ENCODER_H
#define PPS_METHODS_CM1_ENCODER_H

#include "methods/cm1/model.h"
#include "util/watch.h"

struct cm1_encoder;

/* The room in an arena for the encoder of a model of `size` bytes. */
uint64_t pps_cm1_encoder_memory(enum effort effort, size_t size);

/* `watch` may be null. The encoder must be finished, even where its output is not wanted. */
struct cm1_encoder *pps_cm1_encoder_new(struct cm1_model *model, size_t size, struct arena *arena,
                                        struct watch *watch);

/* Takes the next `count` bytes, whose code may reach `coder` only in a later call. How they are
 * divided among calls changes nothing. */
void pps_cm1_encode(struct cm1_encoder *encoder, struct range_coder *coder, size_t count);

/* Codes what is left, and gives up any second thread. */
void pps_cm1_encoder_finish(struct cm1_encoder *encoder, struct range_coder *coder);

#endif
