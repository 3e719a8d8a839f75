#include "interop/library.h"

#include <string.h>

locale_t library_locale(bool utf8)
{
    locale_t locale = utf8 ? newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL) : NULL;
    return locale ? locale : newlocale(LC_CTYPE_MASK, "C", NULL);
}

/* Its error numbers do not tell these warnings from others. */
bool library_kept_bytes(struct archive *archive)
{
    const char *message = library_message(archive);
    return strstr(message, "can't be converted") || strstr(message, "Can't translate");
}

const char *library_message(struct archive *archive)
{
    const char *message = archive_error_string(archive);
    return message ? message : "damaged or unsupported data";
}

void library_set_errno(struct archive *archive, const char *action, int error)
{
    archive_set_error(archive, error, "cannot %s: %s", action, strerror(error));
}
