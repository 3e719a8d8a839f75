/* What POSIX lacks for reading a struct stat: masks of modes, and major, minor and makedev. */
#ifndef PPS_SYS_FILE_STATUS_H
#define PPS_SYS_FILE_STATUS_H

#include <sys/stat.h>
#include <sys/sysmacros.h>

/* BSD's names, which glibc has and musl has not. */
#ifndef ALLPERMS
#define ALLPERMS 07777
#endif
#ifndef ACCESSPERMS
#define ACCESSPERMS 0777
#endif
#ifndef DEFFILEMODE
#define DEFFILEMODE 0666
#endif
/* The unit of st_blocks. */
#ifndef S_BLKSIZE
#define S_BLKSIZE 512
#endif

#endif
