#include "disk/compare/difference.h"

static const struct {
    const char *keyword;
    const char *text;
} descriptions[] = {
    [DIFFERENCE_MISSING] = {"missing", "is missing"},
    [DIFFERENCE_TYPE] = {"type", "type differs"},
    [DIFFERENCE_SIZE] = {"size", "size differs"},
    [DIFFERENCE_CONTENTS] = {"contents", "contents differ"},
    [DIFFERENCE_TARGET] = {"target", "link target differs"},
    [DIFFERENCE_LINK] = {"hardlink", "is not linked to its other name"},
    [DIFFERENCE_DEVICE] = {"device", "device number differs"},
    [DIFFERENCE_MODE] = {"mode", "mode differs"},
    [DIFFERENCE_TIME] = {"mtime", "modification time differs"},
    [DIFFERENCE_USER] = {"user", "owner differs"},
    [DIFFERENCE_GROUP] = {"group", "group differs"},
    [DIFFERENCE_XATTRS] = {"xattrs", "extended attributes differ"},
    [DIFFERENCE_ACLS] = {"acls", "ACL differs"},
    [DIFFERENCE_SURPLUS] = {"extra", "is not in the archive"},
    [DIFFERENCE_LINKING] = {"hardlink", "hard link differs"},
    [DIFFERENCE_ADDED] = {"added", "was added"},
    [DIFFERENCE_DELETED] = {"deleted", "was deleted"},
};

const char *difference_keyword(enum difference difference)
{
    return descriptions[difference].keyword;
}

const char *difference_text(enum difference difference)
{
    return descriptions[difference].text;
}
