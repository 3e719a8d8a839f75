/* Finds deflate and base64 streams in an entry's bytes, and replaces each with its plain bytes and
 * a recipe that gives it back. format-spec/unwrap.md defines the result, the unwrapped form. */
#ifndef PPS_UNWRAP_UNWRAPPER_H
#define PPS_UNWRAP_UNWRAPPER_H

#include "pps.h"
#include "unwrap/sink.h"

struct unwrapper;

/* The most that an unwrapper allocates under `memory_limit`, where 0 is no limit. The result
 * passes a limit that is below the least that an unwrapper works in. */
uint64_t pps_unwrapper_memory(uint64_t memory_limit);

/* Returns null when memory runs out. Buffers are allocated when a stream first needs them. */
struct unwrapper *pps_unwrapper_new(uint64_t memory_limit, struct unwrap_sink sink);
void pps_unwrapper_free(struct unwrapper *unwrapper);

/* Says how the output will be coded, which decides what pays. At first that is the default level,
 * in its own blocks. */
void pps_unwrapper_aim(struct unwrapper *unwrapper, unsigned level, size_t block_size);

/* The output depends on the entry's bytes, the limit and the aim, never on how writes divide them.
 * It may lag behind the input until pps_unwrapper_finish. */
pps_status pps_unwrapper_write(struct unwrapper *unwrapper, const void *bytes, size_t size);
/* Ends the entry, and makes ready for the next. `wrappers` gets the pps_wrapper bits of what was
 * unwrapped, which are 0 if `begin` was not called. */
pps_status pps_unwrapper_finish(struct unwrapper *unwrapper, unsigned *wrappers);
/* Abandons the entry without more output, and makes ready for the next. */
void pps_unwrapper_reset(struct unwrapper *unwrapper);

#endif
