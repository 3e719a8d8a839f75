#include "disk/scan/tree.h"

#include "disk/common/descriptor.h"
#include "disk/common/path.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>

static const char *stored_part(const char *disk, const struct root *root)
{
    const char *stored = disk + root->stored_at;
    stored += strspn(stored, "/");
    return *stored ? stored : ".";
}

const char *tree_stored_name(const struct tree *tree, const struct root *root)
{
    return stored_part(text_at(&tree->names, tree_node(tree, root->node)->name), root);
}

bool tree_spell(const struct tree *tree, const struct tree_node *node, struct node_path *path)
{
    size_t below_root = 0;
    const struct tree_node *step = node;
    for (; step->parent != NO_NODE; step = tree_node(tree, step->parent))
        below_root += 1 + strlen(text_at(&tree->names, step->name));

    const struct root *root = tree_root(tree, node->root);
    const char *root_name = text_at(&tree->names, step->name);
    /* Below "/", the slash of the first part is the root's own. */
    size_t start = root->length - (below_root > 0 && root_name[root->length - 1] == '/');
    buffer_clear(&path->disk);
    if (!pps_buffer_reserve(&path->disk, start + below_root + 1))
        return false;
    path->disk.size = start + below_root;
    char *text = (char *)path->disk.data, *end = text + path->disk.size;
    *end = '\0';
    for (step = node; step->parent != NO_NODE; step = tree_node(tree, step->parent)) {
        const char *name = text_at(&tree->names, step->name);
        size_t length = strlen(name);
        end -= length + 1;
        *end = '/';
        memcpy(end + 1, name, length); // NOLINT(bugprone-not-null-terminated-result)
    }
    memcpy(text, root_name, start);
    path->given = text + root->given_at;
    path->stored = stored_part(text, root);
    path->trusted = tree->follow_links ? SIZE_MAX : path_folder_length(root_name);
    return true;
}

int tree_locate(struct tree *tree, const struct node_path *path, struct file_ref *place)
{
    const char *disk = text_at(&path->disk, 0);
    *place = (struct file_ref){.fd = -1, .name = path_leaf(disk), .follow = tree->follow_links};
    return folders_open_parent(&tree->folders, disk, path->trusted, &place->folder);
}

int tree_stat(struct tree *tree, const struct node_path *path, struct file_ref *place,
              struct stat *status)
{
    int error = tree_locate(tree, path, place);
    if (error)
        return error;
    int flags = place->follow ? 0 : AT_SYMLINK_NOFOLLOW;
    return fstatat(place->folder, place->name, status, flags) == 0 ? 0 : errno;
}

int tree_open(struct tree *tree, const struct node_path *path, int flags, struct file_ref *place)
{
    int error = tree_locate(tree, path, place);
    if (error)
        return error;
    place->fd =
        descriptor_open(place->folder, place->name, flags | (place->follow ? 0 : O_NOFOLLOW));
    return place->fd < 0 ? errno : 0;
}

int tree_visit(struct tree *tree, const struct node_path *path, bool regular,
               struct file_ref *place, struct stat *status)
{
    if (!regular)
        return tree_stat(tree, path, place, status);
    int error = tree_open(tree, path, O_RDONLY, place);
    return error || fstat(place->fd, status) == 0 ? error : errno;
}

void tree_free(struct tree *tree)
{
    folders_close(&tree->folders);
    pps_buffer_free(&tree->names);
    ARRAY_FREE(&tree->nodes);
    ARRAY_FREE(&tree->roots);
}
