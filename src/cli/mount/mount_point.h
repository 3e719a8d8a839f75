/* Where an archive may be mounted. */
#ifndef PPS_CLI_MOUNT_MOUNT_POINT_H
#define PPS_CLI_MOUNT_MOUNT_POINT_H

/* Returns the folder's full path, from malloc. Ends the program where it is no folder, or where the
 * mount would hide files that it needs, and so would wait for itself. */
char *mount_point_check(const char *folder, const char *archive);

#endif
