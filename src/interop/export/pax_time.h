/* In pax, "-1.25" is a second and a quarter before 1970. Some versions of libarchive count the
 * fraction forwards from the whole seconds instead; this makes up for that. */
#ifndef PPS_INTEROP_PAX_TIME_H
#define PPS_INTEROP_PAX_TIME_H

#include "interop/common/library.h"

/* False means that the fraction had to be dropped. */
bool pax_time_before_writing(struct archive_entry *entry);

#endif
