#include "cli/output/echo.h"

#include <errno.h>
#include <stdatomic.h>
#include <termios.h>
#include <unistd.h>

static struct termios usual_modes;
static atomic_int silenced = -1; /* the terminal whose echo is off, or -1 */

void echo_restore(void)
{
    int fd = silenced;
    if (fd >= 0)
        tcsetattr(fd, TCSANOW, &usual_modes);
    silenced = -1;
}

int echo_turn_off(int fd)
{
    if (tcgetattr(fd, &usual_modes) != 0)
        return errno;
    struct termios modes = usual_modes;
    modes.c_lflag = (modes.c_lflag & ~(tcflag_t)ECHO) | ICANON | ECHONL;
    /* After Ctrl-Z the shell would turn the echo on, and leave it so for the rest of the line. */
    modes.c_cc[VSUSP] = _POSIX_VDISABLE;
    silenced = fd;
    return tcsetattr(fd, TCSADRAIN, &modes) == 0 ? 0 : errno;
}
