/* An array that was read from another result folder is stored too. That folder may be the very one whose files the new
 * result is about to replace. */
#include "output/arrays.h"

#include "input/images/file.h"
#include "scenario/arrays.h"

static bh_status store(bh_arena *scratch, const bh_folder *folder, bh_node *image, bh_error *error)
{
    const bh_named_array *array = bh_find_array(image);
    const char *path = array ? array->path : bh_stored_array_path(image->text);
    bh_bytes bytes = {array ? array->npy : NULL, array ? array->length : 0};
    bh_file file;
    if (!path)
        return BIOHEAT_OK;
    if (!array)
        BH_TRY(bh_blame(bh_map_file(scratch, image->text, &bytes, error), image, error));
    image->text = path;
    BH_TRY(bh_file_open(folder, path, &file, error));
    fwrite(bytes.data, 1, bytes.length, file.stream);
    return bh_file_close(&file, error);
}

bh_status bh_store_arrays(bh_arena *scratch, const bh_folder *folder, bh_node *document, bh_error *error)
{
    bh_node *image = bh_node_child(document, "image");
    if (image && image->kind == BH_STRING)
        BH_TRY(store(scratch, folder, image, error));
    BH_EACH (child, document)
        BH_TRY(bh_store_arrays(scratch, folder, child, error));
    return BIOHEAT_OK;
}
