/* Each axis of the array is matched with the axis of the world that it is nearest to, and reversed if it runs against
 * that. An image with fewer than three axes takes the first axes of the grid, and is the same along the others. */
#include "scenario/placement.h"

#include <math.h>
#include <string.h>

/* In meters. An image of tissue that is larger or smaller than these was probably given in a unit that is off by 1000.
 */
static const double LARGEST_IMAGE = 2.5, SMALLEST_IMAGE = 1e-3, LARGEST_VOXEL = 0.05;

/* Two spacings that differ by this share are the same but for rounding. */
static const double SAME_SPACING = 1e-4;

static double column_length(const bh_image *header, int column)
{
    return hypot(hypot(header->affine[0][column], header->affine[1][column]), header->affine[2][column]);
}

/* A bare array of the same shape as the anatomy lies on its voxels. */
static bool lies_on_anatomy(const bh_reader *reader, const bh_image_spec *spec, const bh_image *header)
{
    const bh_placed_image *anatomy = reader->scenario->anatomy.image;
    if (!anatomy || header->has_origin || spec->origin.count > 0 || spec->spacing.count > 0 ||
        memcmp(header->shape, anatomy->header.shape, sizeof header->shape) != 0)
        return false;
    for (int axis = 0; axis < header->dimensions && header->has_spacing; axis++)
        if (fabs(column_length(header, axis) / column_length(&anatomy->header, axis) - 1) > SAME_SPACING)
            return false;
    return true;
}

static bh_status override_geometry(bh_reader *reader, const bh_image_spec *spec, bh_image *header)
{
    const bh_numbers *spacing = &spec->spacing, *origin = &spec->origin;
    int dimensions = header->dimensions;
    const bh_placed_image *anatomy = reader->scenario->anatomy.image;
    if (spacing->count == 0 && !header->has_spacing && anatomy &&
        memcmp(header->shape, anatomy->header.shape, sizeof header->shape) != 0)
        return bh_reject(
            reader->error, spec->node, "spacing",
            "the file does not say how large its voxels are, and has %d x %d x %d where the anatomy has %d x %d x %d; "
            "check the order of its axes, or add this key, such as \"1 mm\"",
            header->shape[0], header->shape[1], header->shape[2], anatomy->header.shape[0], anatomy->header.shape[1],
            anatomy->header.shape[2]);
    if (spacing->count == 0 && !header->has_spacing)
        return bh_reject(reader->error, spec->node, "spacing",
                         "the file does not say how large its voxels are; add this key, such as \"1 mm\"");
    if (spacing->count > BH_AXES || (spacing->count > 1 && spacing->count < dimensions))
        return bh_reject(reader->error, spec->node, "spacing",
                         "the image has %d axes; give one length, or one for each", dimensions);
    if (origin->count > BH_AXES || (origin->count > 0 && origin->count < dimensions))
        return bh_reject(reader->error, spec->node, "origin", "the image has %d axes; give one coordinate for each",
                         dimensions);
    if (spacing->count + origin->count > 0 && (header->edges[0] || header->edges[1] || header->edges[2]))
        return bh_reject(reader->error, spec->node, spacing->count ? "spacing" : "origin",
                         "the file has its own uneven mesh; remove this key");
    for (int axis = 0; axis < BH_AXES && spacing->count > 0; axis++) {
        double factor = spacing->items[bh_min(axis, spacing->count - 1)] / column_length(header, axis);
        for (int row = 0; row < BH_AXES; row++)
            header->affine[row][axis] *= factor;
    }
    for (int axis = 0; axis < origin->count; axis++)
        header->affine[axis][BH_AXES] = origin->items[axis];
    if (origin->count == 0 && !header->has_origin && reader->scenario->anatomy.image)
        bh_warn(reader->warnings,
                "%s: the file does not say where it lies, so its first voxel is put at 0; give its origin",
                bh_node_place(spec->node, NULL).text);
    return BIOHEAT_OK;
}

/* The axis of the array for each axis of the world, by the permutation whose cosines have the largest sum. */
static void match_axes(const bh_image *header, int columns[BH_AXES])
{
    static const int permutations[][BH_AXES] = {{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}};
    double best = -1;
    for (int p = 0; p < BH_LENGTH(permutations); p++) {
        double sum = 0;
        for (int axis = 0; axis < BH_AXES; axis++)
            sum += fabs(header->affine[axis][permutations[p][axis]]) / column_length(header, permutations[p][axis]);
        if (sum > best) {
            best = sum;
            memcpy(columns, permutations[p], sizeof permutations[p]);
        }
    }
}

/* Lays a column of the affine along a local axis, on which the center of the first voxel is at `start`. */
static void lay_axis(bh_arena *arena, bh_image *header, int column, bool reversed, double start, int axis,
                     bh_voxels *voxels)
{
    int count = voxels->shape[axis] = header->shape[column], stride = bh_stride(header->shape, column);
    double spacing = column_length(header, column), *edges = BH_NEW(arena, double, count + 1);
    voxels->edges[axis] = edges;
    voxels->strides[axis] = reversed ? -stride : stride;
    voxels->first += reversed ? (ptrdiff_t)(count - 1) * stride : 0;
    voxels->per_meter[axis] = header->edges[column] ? 0 : 1 / spacing;
    for (int i = 0; edges && i <= count; i++)
        edges[i] =
            header->edges[column] ? header->edges[column][i] : start + (i - (reversed ? count - 1 : 0) - 0.5) * spacing;
    if (header->edges[column])
        header->edges[column] = edges;
}

static bh_status lay_voxels(bh_reader *reader, bh_placed_image *image)
{
    bh_image *header = &image->header;
    bh_voxels *voxels = &image->voxels;
    int columns[BH_AXES], slot = 0;
    double directions[BH_AXES][BH_AXES], start[BH_AXES];
    bool reversed[BH_AXES];
    match_axes(header, columns);
    for (int axis = 0; axis < BH_AXES; axis++) {
        reversed[axis] = header->affine[axis][columns[axis]] < 0;
        start[axis] = header->affine[axis][BH_AXES];
        for (int row = 0; row < BH_AXES; row++)
            directions[row][axis] =
                (reversed[axis] ? -1 : 1) * header->affine[row][columns[axis]] / column_length(header, columns[axis]);
    }
    *voxels = (bh_voxels){bh_orientation_of(directions), {1, 1, 1}};
    bh_to_local(&voxels->orientation, start, start);
    bool is_solid = header->dimensions == BH_AXES;
    if (!is_solid && voxels->orientation.is_oblique)
        return bh_reject(
            reader->error, image->node, "image",
            "this image is flat and lies at an angle to the axes; store it as a volume, or without the angle");
    if (is_solid && reader->scenario->grid.coordinates != BH_CARTESIAN)
        return bh_reject(reader->error, image->node, "image", "this image has three axes; use a Cartesian grid");
    for (int axis = 0; axis < BH_AXES; axis++) {
        if (columns[axis] >= header->dimensions)
            continue;
        const char *const *names = reader->scope.names.variables;
        bool keeps_axis = is_solid || (names[0] && names[1] && names[2]);
        while (!keeps_axis && slot < BH_AXES && !names[slot])
            slot++;
        if (slot == BH_AXES)
            return bh_reject(reader->error, image->node, "image", "this image has more axes than the grid; add them");
        lay_axis(reader->arena, header, columns[axis], reversed[axis], start[axis], keeps_axis ? axis : slot++, voxels);
    }
    return bh_arena_status(reader->arena, reader->error);
}

static void warn_of_size(bh_reader *reader, const bh_placed_image *image)
{
    double longest = 0, spacing = bh_least_spacing(&image->voxels);
    for (int axis = 0; axis < BH_AXES; axis++)
        if (image->voxels.edges[axis])
            longest =
                fmax(longest, image->voxels.edges[axis][image->voxels.shape[axis]] - image->voxels.edges[axis][0]);
    if (longest > LARGEST_IMAGE || longest < SMALLEST_IMAGE || spacing > LARGEST_VOXEL)
        bh_warn(reader->warnings,
                "%s: the image is %g mm long, with voxels of %g mm, which suggests a wrong unit; give its spacing "
                "and origin with their units",
                bh_node_place(image->node, NULL).text, 1e3 * longest, 1e3 * spacing);
}

bh_status bh_place_image(bh_reader *reader, const bh_image_spec *spec, bh_placed_image *image)
{
    bh_image *header = &image->header;
    if (lies_on_anatomy(reader, spec, header)) {
        const bh_image *anatomy = &reader->scenario->anatomy.image->header;
        memcpy(header->affine, anatomy->affine, sizeof header->affine);
        memcpy(header->edges, anatomy->edges, sizeof header->edges);
    } else {
        BH_TRY(override_geometry(reader, spec, header));
    }
    BH_TRY(lay_voxels(reader, image));
    warn_of_size(reader, image);
    return BIOHEAT_OK;
}
