#include "disk/scan/tag.h"

#include "disk/common/descriptor.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

static const char cache_signature[] = "Signature: 8a477f597d28d172789f06886806bc55";

struct exclusion_tag tag_for_caches(enum tag_effect effect)
{
    return (struct exclusion_tag){
        .name = "CACHEDIR.TAG", .needs_signature = true, .effect = effect};
}

static bool has_signature(int fd)
{
    char start[sizeof cache_signature - 1];
    size_t size;
    return pps_descriptor_read_at(fd, start, sizeof start, 0, &size) == 0 && size == sizeof start &&
           memcmp(start, cache_signature, size) == 0;
}

bool tag_is_in(const struct exclusion_tag *tag, int folder)
{
    int fd = descriptor_open(folder, tag->name, O_RDONLY);
    if (fd < 0)
        return false;
    bool found = !tag->needs_signature || has_signature(fd);
    close(fd);
    return found;
}
