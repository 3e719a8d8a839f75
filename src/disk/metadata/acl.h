/* POSIX ACLs, between an entry's text and the value of the kernel's attribute.
 *
 * The text is a list such as "user::rw-,user:ann:r--:1001,group::r--,mask::r--,other::---". As in
 * pax archives, the number that follows a named rule serves where the name is unknown. Functions
 * return 0 or an errno value. */
#ifndef PPS_DISK_METADATA_ACL_H
#define PPS_DISK_METADATA_ACL_H

#include "disk/metadata/owners.h"

/* The text is terminated. */
int acl_value_to_text(const uint8_t *value, size_t size, struct owners *owners,
                      struct buffer *text);
/* ESRCH means that a rule's user or group is unknown. Empty text gives an empty value. */
int acl_text_to_value(const char *text, struct owners *owners, struct buffer *value);

#endif
