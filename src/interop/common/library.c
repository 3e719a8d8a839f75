#include "interop/common/library.h"

#include <string.h>

locale_t library_locale(bool utf8)
{
    locale_t locale = utf8 ? newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL) : NULL;
    return locale ? locale : newlocale(LC_CTYPE_MASK, "C", NULL);
}

void library_free_locale(locale_t locale)
{
    if (locale)
        freelocale(locale);
}

/* libarchive has no error number for these warnings, so the text decides. The first pattern fits
 * both "can't be" and "cannot be". */
bool library_kept_bytes(struct archive *archive)
{
    const char *message = library_message(archive);
    return strstr(message, "t be converted") || strstr(message, "Can't translate");
}

const char *library_message(struct archive *archive)
{
    const char *message = archive_error_string(archive);
    return message ? message : "damaged or unsupported data";
}
