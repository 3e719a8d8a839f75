/* In pax, "-1.25" is a second and a quarter before 1970. Some versions of libarchive count the
 * fraction forwards from the whole seconds instead; these functions make up for that. */
#ifndef PPS_INTEROP_PAX_TIME_H
#define PPS_INTEROP_PAX_TIME_H

#include "interop/library.h"

/* Such a version loses the sign of "-0.25", which nothing here can bring back. */
void pax_time_after_reading(struct archive_entry *entry);
/* False means that the fraction had to be dropped. */
bool pax_time_before_writing(struct archive_entry *entry);

#endif
