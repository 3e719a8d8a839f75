/* From the command line to the settings of a scan. A bad value ends the program. */
#ifndef PPS_CLI_OPTIONS_SCAN_SETTINGS_H
#define PPS_CLI_OPTIONS_SCAN_SETTINGS_H

#include "cli/options/arguments.h"
#include "disk/scan/scan.h"

/* Leaves the callbacks null. The result may point to texts from malloc, which are put into
 * `owner_names` for the caller to free. */
struct scan_options scan_settings_read(const struct arguments *arguments,
                                       char *owner_names[OWNER_KINDS]);
/* False where SOURCE_DATE_EPOCH is not set. */
bool scan_settings_source_date(int64_t *date);
/* For an operand of the kind OPERAND_TAG. */
struct exclusion_tag scan_settings_tag(const struct operand *operand);
/* The part of scan_settings_read that replaces times, owners and modes. */
struct overrides scan_settings_overrides(const struct arguments *arguments,
                                         char *owner_names[OWNER_KINDS]);

#endif
