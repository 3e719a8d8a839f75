/* Names the volumes of a set that are at fault. */
#ifndef PPS_CLI_ARCHIVES_VOLUME_REPORT_H
#define PPS_CLI_ARCHIVES_VOLUME_REPORT_H

#include "cli/archives/volume_set.h"
#include "disk/common/observer.h"

/* Reports what the survey has found and no earlier call has told. Returns whether there was any. */
bool report_volumes(struct volume_set *set, enum severity severity);

#endif
