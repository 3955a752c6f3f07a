/* bh_image_read: finds the format from the first bytes of the file, runs its reader, and checks what that gives. */
#include "input/image.h"

#include "input/images/companion.h"
#include "input/images/file.h"
#include "input/images/geometry.h"
#include "input/images/hdf5_file.h"
#include "input/images/mat.h"
#include "input/images/metaimage.h"
#include "input/images/nifti.h"
#include "input/images/npy.h"
#include "input/images/nrrd.h"
#include "input/images/range.h"
#include "input/images/raw.h"
#include "input/images/unpack.h"
#include "input/images/virtual_family.h"

#include <stdint.h>

/* Enough of a compressed file to recognize any format. */
enum { START_BYTES = 1024 };

typedef struct {
    bool (*recognizes)(bh_bytes start);
    bh_status (*read)(bh_reading *reading, bh_bytes file);
    bool has_datasets, may_be_gzipped;
} format;

/* Those with the surest marks come first. */
static const format formats[] = {{bh_is_nrrd, bh_read_nrrd},
                                 {bh_is_npy, bh_read_npy},
                                 {bh_is_hdf5, bh_read_hdf5, .has_datasets = true},
                                 {bh_is_nifti, bh_read_nifti, .may_be_gzipped = true},
                                 {bh_is_mat, bh_read_mat, .has_datasets = true},
                                 {bh_is_metaimage, bh_read_metaimage}};

/* Files that people may well take for images. */
static const struct {
    size_t offset;
    const char *mark, *message;
} strangers[] = {
    {128, "DICM", "this is DICOM; convert the series to NIfTI, for example with dcm2niix or 3D Slicer"},
    {0, "PK\3\4", "this is a zip archive, such as a .npz file; unzip it, and name the image within it"},
    {0, "CDF", "this is classic NetCDF; save it as NetCDF-4"},
    {0, "# Created by Octave", "this is Octave's text format; save it with save -v7"},
    {0, "MATLAB", "this MAT file is cut off or damaged; " BH_WRITE_AGAIN},
    {0, "version https://git-lfs", "this is only Git LFS's pointer to the image; fetch the file with git lfs pull"}};

static bh_status refuse_unknown(bh_reading *reading, bh_bytes start)
{
    for (int i = 0; i < BH_LENGTH(strangers); i++)
        if (bh_bytes_match(start, strangers[i].offset, strangers[i].mark))
            return bh_refuse(reading, "%s", strangers[i].message);
    if (bh_has_extension(reading->request->path, ".mat"))
        return bh_refuse(reading, "this is no MAT file of version 5 or later; save it with save -v7");
    return bh_refuse(reading, "it does not start as NIfTI, NRRD, MetaImage, .npy, MAT or HDF5 do; name the file that "
                              "holds its header, or give `shape` and `type` if it is raw voxels");
}

static bh_status refuse_dataset(bh_reading *reading)
{
    return bh_refuse(reading, "it holds one image and no named arrays; leave out `dataset`");
}

/* Opens the file of the same name with this extension. It has no bytes if there is none. */
static bh_status open_beside(bh_reading *reading, const char *extension, bh_bytes *bytes)
{
    const char *path;
    *bytes = (bh_bytes){0};
    BH_TRY(bh_find_companion(reading, extension, &path));
    return path ? bh_open_companion(reading, path, bytes) : BIOHEAT_OK;
}

static bh_status read_headerless(bh_reading *reading, bh_bytes file, bh_bytes start)
{
    const bh_image_request *request = reading->request;
    if (request->raw_shape[0] != 0)
        return request->dataset ? refuse_dataset(reading) : bh_read_raw(reading, file);
    bh_bytes description = {0};
    if (bh_has_extension(request->path, ".raw"))
        BH_TRY(open_beside(reading, ".txt", &description));
    if (!description.data || !bh_describes_virtual_family(description))
        return refuse_unknown(reading, start);
    return request->dataset ? refuse_dataset(reading) : bh_read_virtual_family(reading, file, description);
}

static bh_status read_any(bh_reading *reading)
{
    const bh_image_request *request = reading->request;
    bh_bytes file = {request->content, request->content_length}, header = {0};
    if (!file.data)
        BH_TRY(bh_map_file(reading->mapped, request->path, &file, reading->error));
    reading->files[0] = file;
    /* Raw voxels may start with anything, also with what looks like a mark. */
    if (bh_fits_raw(request, file))
        return read_headerless(reading, file, file);
    if (bh_has_extension(request->path, ".img"))
        BH_TRY(open_beside(reading, ".hdr", &header));
    file = header.data ? header : file;
    bh_bytes start = file;
    if (bh_is_gzip(file))
        BH_TRY(bh_peek(reading, file, START_BYTES, &start));

    for (const format *known = formats; known < formats + BH_LENGTH(formats); known++) {
        if (!known->recognizes(start))
            continue;
        if (bh_is_gzip(file) && !known->may_be_gzipped)
            return bh_refuse(reading, "this format cannot be read through gzip; unpack the file with gunzip");
        if (request->raw_shape[0] != 0)
            return bh_refuse(reading, "it has a header of its own; leave out `shape`, `type` and `byte_order`");
        return request->dataset && !known->has_datasets ? refuse_dataset(reading) : known->read(reading, file);
    }
    return read_headerless(reading, file, start);
}

static bh_status read_and_check(bh_reading *reading)
{
    BH_TRY(read_any(reading));
    BH_TRY(bh_affine_finish(reading));
    BH_TRY(bh_find_range(reading));
    const bh_file_voxels *in_file = reading->image->in_file;
    const void *voxels = in_file ? in_file->first : reading->image->voxels;
    if ((uintptr_t)voxels - (uintptr_t)reading->payload.data >= reading->payload.length)
        bh_arena_release(reading->unpacked);
    return bh_arena_status(reading->warnings->arena, reading->error);
}

bh_status bh_image_read(bh_arena *arena, const bh_image_request *request, bh_image *image, bh_warnings *warnings,
                        bh_error *error)
{
    *image = (bh_image){.slope = 1, .affine = {{1, 0, 0, 0}, {0, 1, 0, 0}, {0, 0, 1, 0}}};
    bh_arena scratch = {0};
    bh_reading reading = {request, image, .scratch = &scratch, .warnings = warnings, .error = error};
    reading.kept = bh_arena_within(arena);
    reading.unpacked = bh_arena_within(arena);
    reading.mapped = request->in_place ? bh_arena_within(arena) : &scratch;
    BH_TRY(bh_arena_status(arena, error));
    bh_status status = read_and_check(&reading);
    /* An attribute that there was no memory for looks like a missing one, which would give the wrong cause. */
    if (scratch.failed)
        status = bh_no_memory(error);
    bh_arena_release(&scratch);
    if (status != BIOHEAT_OK || !image->in_file)
        bh_arena_release(reading.mapped);
    if (status != BIOHEAT_OK) {
        bh_arena_release(reading.kept);
        bh_arena_release(reading.unpacked);
        *image = (bh_image){0};
        bh_prefix(error, "%s: ", request->path);
    }
    return status;
}
