#include "disk/compare/difference.h"

static const char *const descriptions[] = {
    [DIFFERENCE_MISSING] = "is missing",
    [DIFFERENCE_TYPE] = "type differs",
    [DIFFERENCE_SIZE] = "size differs",
    [DIFFERENCE_CONTENTS] = "contents differ",
    [DIFFERENCE_TARGET] = "link target differs",
    [DIFFERENCE_LINK] = "is not linked to its other name",
    [DIFFERENCE_DEVICE] = "device number differs",
    [DIFFERENCE_MODE] = "mode differs",
    [DIFFERENCE_TIME] = "modification time differs",
    [DIFFERENCE_USER] = "owner differs",
    [DIFFERENCE_GROUP] = "group differs",
    [DIFFERENCE_XATTRS] = "extended attributes differ",
    [DIFFERENCE_ACLS] = "ACL differs",
    [DIFFERENCE_LINKING] = "hard link differs",
    [DIFFERENCE_ADDED] = "was added",
    [DIFFERENCE_DELETED] = "was deleted",
};

const char *difference_text(enum difference difference)
{
    return descriptions[difference];
}
