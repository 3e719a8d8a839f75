/* POSIX ACLs as GNU tar, libarchive, star and Solaris spell them. */
#ifndef PPS_INTEROP_IMPORT_ACL_TEXT_H
#define PPS_INTEROP_IMPORT_ACL_TEXT_H

#include "interop/import/import_source.h"

/* Gives `entry` the rules in `text` for `field`, which is PPS_TEXT_ACL or PPS_TEXT_DEFAULT_ACL.
 * Rules with the prefix "default" count for the second alone, and where `mixed`, only they do.
 * An access ACL also sets the mode, whose group bits show the mask, as the system's do. Warns of
 * a malformed ACL, and reports its failure. */
pps_status acl_text_import(const struct import_source *source, pps_entry *entry, pps_text field,
                           const char *text, bool mixed);

#endif
