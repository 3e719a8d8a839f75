/* Checks an archive, and reports what is lost: for verify, and after a repair that fell short. */
#ifndef PPS_CLI_ARCHIVES_CHECK_H
#define PPS_CLI_ARCHIVES_CHECK_H

#include "cli/archives/source.h"

/* Without `decode`, only the stored bytes are checked. Returns whether all is sound. */
bool check_archive(struct source *source, bool decode);
/* Likewise for the part with this index, from 0, of `count`. If that has damage, or the source
 * cannot be read in parts, the whole is checked. */
bool check_archive_part(struct source *source, bool decode, uint32_t index, uint32_t count);

#endif
