/* What import and export share in dealing with libarchive. */
#ifndef PPS_INTEROP_COMMON_LIBRARY_H
#define PPS_INTEROP_COMMON_LIBRARY_H

#include "disk/common/observer.h"

#include <archive.h>
#include <archive_entry.h>
#include <locale.h>

/* libarchive converts names to and from the locale's character set, so its calls are made under a
 * fixed one: UTF-8, where asked for and installed, or else ASCII. Null when memory runs out. */
locale_t library_locale(bool utf8);
void library_free_locale(locale_t locale);
/* Whether the last warning only says that a name was passed on as raw bytes. */
bool library_kept_bytes(struct archive *archive);
/* Describes the last failure. Never null. */
const char *library_message(struct archive *archive);

#endif
