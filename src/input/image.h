/* Label maps and maps of a quantity, from the files in which other programs keep them. */
#ifndef BH_INPUT_IMAGE_H
#define BH_INPUT_IMAGE_H

#include "base/shape.h"
#include "base/warnings.h"
#include "input/images/in_file.h"

typedef enum {
    BH_UINT8,
    BH_INT8,
    BH_UINT16,
    BH_INT16,
    BH_UINT32,
    BH_INT32,
    BH_UINT64,
    BH_INT64,
    BH_FLOAT32,
    BH_FLOAT64
} bh_voxel_type;

/* The names of the types, such as "uint8", in order and ended by NULL. */
extern const char *const bh_voxel_type_names[];

/* The bytes that one voxel takes. */
size_t bh_voxel_size(bh_voxel_type type);

/* A row of a label table. */
typedef struct {
    int label;
    const char *name;
} bh_label_name;

typedef struct {
    int count;
    const bh_label_name *items;
} bh_label_table;

/* What to read. All but the path may be left zero. */
typedef struct {
    const char *path;
    const char *dataset; /* the array within a MAT or HDF5 file; may be left out if the file leaves no doubt */
    int volume;          /* of a file with several, such as times or layers, counted from 1 */

    /* A raw file has no header, so it needs these. It has x fastest. */
    int raw_shape[BH_AXES];
    bh_voxel_type raw_type;
    bool raw_big_endian;

    bool in_place; /* leave the voxels in the file if they lie there uncompressed, and else in a temporary one */

    /* The content of the file, if it is in memory and the path is only a name. It rules out `in_place`. */
    const unsigned char *content;
    size_t content_length;
} bh_image_request;

typedef struct {
    const char *format; /* for people, such as "NIfTI-1" */
    int dimensions;     /* 1 to 3; the shape is 1 beyond them */
    int shape[BH_AXES];

    /* In the byte order of this machine, with the first index fastest. A value is slope x voxel + intercept. */
    bh_voxel_type type;
    const void *voxels;
    const bh_file_voxels *in_file; /* takes the place of those if they were left there; else NULL */
    double slope, intercept;
    double least, greatest; /* of the values, all of which are finite */
    const char *unit;       /* of the values, if the file or its maker's convention states one; else NULL */

    /* The center of voxel (i, j, k) lies at affine x (i, j, k, 1), in meters, right-anterior-superior. What the file
     * does not say is that of the identity. */
    bool has_spacing, has_origin;
    double affine[BH_AXES][BH_AXES + 1];

    /* On an unevenly spaced axis, the shape + 1 rising edges of the voxels. They are in meters along that world axis,
     * and the affine is then diagonal and only approximate. NULL on an even axis. */
    const double *edges[BH_AXES];

    int space_code;        /* NIfTI's code of the world, such as 1 for the scanner and 4 for MNI; 0 if unknown */
    bh_label_table labels; /* the names that the file itself gives to its labels */
} bh_image;

/* Reads an image of any format into the arena. A message starts with the path, and names the key of an image group
 * (`dataset`, `volume`, `shape`, `type`) that would help. */
bh_status bh_image_read(bh_arena *arena, const bh_image_request *request, bh_image *image, bh_warnings *warnings,
                        bh_error *error);

/* Writes `count` successive values, starting with that of voxel `first`. */
void bh_image_values(const bh_image *image, size_t first, int count, double *values);

/* Reads a text file that names labels into the arena. */
bh_status bh_label_table_read(bh_arena *arena, const char *path, bh_label_table *table, bh_error *error);

#endif
