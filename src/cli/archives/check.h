/* Checks an archive, and reports what is lost: for verify, and after a repair that fell short. */
#ifndef PPS_CLI_ARCHIVES_CHECK_H
#define PPS_CLI_ARCHIVES_CHECK_H

#include "cli/archives/source.h"

/* Without `decode`, only the stored bytes are checked. Returns whether all is sound. */
bool check_archive(struct source *source, bool decode);

#endif
