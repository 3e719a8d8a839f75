/* From the command line to the settings of a walk. A bad value ends the program. */
#ifndef PPS_CLI_OPTIONS_WALK_SETTINGS_H
#define PPS_CLI_OPTIONS_WALK_SETTINGS_H

#include "cli/options/arguments.h"
#include "disk/scan/walk.h"

/* Leaves the callbacks null. The result may point to texts from malloc, which are put into
 * `owner_names` for the caller to free. */
struct walk_options walk_settings_read(const struct arguments *arguments,
                                       char *owner_names[OWNER_KINDS]);
/* For an operand of the kind OPERAND_TAG. */
struct tag walk_settings_tag(const struct operand *operand);

#endif
