/* A file gives either the coordinates on each axis or an affine. The other form is derived where it exists. */
#include "input/stored_fields.h"

#include "base/limits.h"
#include "input/centerlines/vtk_arrays.h"
#include "input/image.h"
#include "input/images/file.h"
#include "input/state.h"

#include <math.h>
#include <stdlib.h>

static const char *const axis_names[] = {"x", "y", "z"};

/* Points that miss an even spacing by this share of it, or an axis by this angle, are there but for rounding. */
static const double ROUNDING = 1e-6;

static bh_status damaged(const char *path, bh_error *error)
{
    return bh_fail(error, BIOHEAT_BAD_INPUT, "%s: the file is damaged; copy it again, or run the folder's resolved.cfg",
                   path);
}

/* Derives the affine from the coordinates, which lie along the axes of the orientation. A lone point on an axis has the
 * given width. */
static void derive_affine(bioheat_field *field, const bh_orientation *orientation, const double widths[BH_AXES])
{
    double origin[BH_AXES];
    field->has_affine = true;
    for (int axis = 0; axis < BH_AXES; axis++) {
        const double *x = field->coordinates[axis];
        size_t count = field->shape[axis];
        double spacing = !x ? 1 : count > 1 ? (x[count - 1] - x[0]) / (double)(count - 1) : widths[axis];
        origin[axis] = x ? x[0] : 0;
        for (size_t i = 0; x && i < count; i++)
            field->has_affine &= fabs(x[i] - x[0] - (double)i * spacing) <= ROUNDING * spacing;
        for (int row = 0; row < BH_AXES; row++)
            field->affine[row][axis] =
                spacing * (orientation->is_oblique ? orientation->to_world[row][axis] : row == axis);
    }
    bh_to_world(orientation, origin, origin);
    for (int axis = 0; axis < BH_AXES; axis++) {
        field->affine[axis][BH_AXES] = origin[axis];
        if (orientation->is_oblique)
            field->coordinates[axis] = NULL;
    }
}

/* Renames each axis of the field after the nearest one of the world, and derives the coordinates from the affine. */
static bh_status derive_coordinates(const bh_field_reader *reader)
{
    bioheat_field *field = reader->field;
    int nearest[BH_AXES] = {0};
    bool is_oblique = false, is_taken[BH_AXES] = {false};
    field->has_affine = true;
    for (int axis = 0; axis < BH_AXES; axis++) {
        double longest = -1, sum = 0;
        for (int row = 0; row < BH_AXES; row++) {
            double length = fabs(field->affine[row][axis]);
            sum += length;
            if (!is_taken[row] && length > longest) {
                longest = length;
                nearest[axis] = row;
            }
        }
        is_taken[nearest[axis]] = true;
        is_oblique |= sum > (1 + ROUNDING) * longest;
    }
    for (int axis = 0; axis < BH_AXES; axis++) {
        if (!field->axes[axis])
            continue;
        const double *row = field->affine[nearest[axis]];
        double *x = is_oblique ? NULL : BH_NEW(reader->arena, double, field->shape[axis]);
        for (size_t i = 0; x && i < field->shape[axis]; i++)
            x[i] = row[BH_AXES] + (double)i * row[axis];
        field->axes[axis] = axis_names[nearest[axis]];
        field->coordinates[axis] = x;
    }
    return bh_arena_status(reader->arena, reader->error);
}

bh_status bh_read_stored_file(bh_arena *arena, const char *path, char **bytes, size_t *length, bh_error *error)
{
    bh_arena mapping = {0};
    bh_bytes file = {0};
    bh_status status = bh_map_file(&mapping, path, &file, error);
    if (status == BIOHEAT_OK)
        *bytes = bh_copy_text(arena, (const char *)file.data, file.length);
    else
        bh_prefix(error, "%s: ", path);
    *length = file.length;
    bh_arena_release(&mapping);
    return status == BIOHEAT_OK ? bh_arena_status(arena, error) : status;
}

/* The numbers of an attribute, which may be longer than a bh_vtk_word. */
static bool scan_attribute(const char *tag, const char *start, int count, double *values)
{
    const char *at = memmem(tag, strcspn(tag, ">"), start, strlen(start));
    if (!at)
        return false;
    at += strlen(start);
    for (int i = 0; i < count; i++) {
        char *end;
        values[i] = strtod(at, &end);
        if (end == at)
            return false;
        at = end;
    }
    return true;
}

/* The origin of ImageData is a corner of its first cell. */
static bh_status place_image_data(const bh_field_reader *reader, const char *tag)
{
    double origin[BH_AXES], spacing[BH_AXES], direction[BH_AXES * BH_AXES];
    bioheat_field *field = reader->field;
    if (!scan_attribute(tag, " Origin=\"", BH_AXES, origin) || !scan_attribute(tag, " Spacing=\"", BH_AXES, spacing) ||
        !scan_attribute(tag, " Direction=\"", BH_LENGTH(direction), direction))
        return BIOHEAT_BAD_INPUT;
    for (int row = 0; row < BH_AXES; row++) {
        field->affine[row][BH_AXES] = origin[row];
        for (int axis = 0; axis < BH_AXES; axis++) {
            field->affine[row][axis] = direction[BH_AXES * row + axis] * spacing[axis];
            field->affine[row][BH_AXES] += field->axes[axis] ? field->affine[row][axis] / 2 : 0;
        }
    }
    return derive_coordinates(reader);
}

static bh_status place_rectilinear(const bh_field_reader *reader, const bh_vtk_file *file, bool on_cells)
{
    bioheat_field *field = reader->field;
    double widths[BH_AXES] = {0};
    for (int axis = 0; axis < BH_AXES; axis++) {
        const char *tag = bh_vtk_find_array(file, "Coordinates", axis_names[axis]);
        int count = (int)field->shape[axis];
        double *x = NULL;
        if (!field->axes[axis])
            continue;
        if (!tag)
            return BIOHEAT_BAD_INPUT;
        BH_TRY(bh_vtk_read_array(reader->arena, file, tag, count + on_cells, &x, reader->error));
        widths[axis] = x[1] - x[0];
        for (int i = 0; i < count && on_cells; i++)
            x[i] = (x[i] + x[i + 1]) / 2;
        field->coordinates[axis] = x;
    }
    derive_affine(field, &(bh_orientation){0}, widths);
    return BIOHEAT_OK;
}

static bh_status parse_vtk(const bh_field_reader *reader, const char *bytes, size_t length, const char *name)
{
    bioheat_field *field = reader->field;
    bh_vtk_file file;
    BH_TRY(bh_vtk_open(bytes, length, &file, reader->error));
    const char *image = bh_vtk_tag(&file, bytes, "ImageData"), *piece = bh_vtk_tag(&file, bytes, "Piece");
    const char *on_nodes = bh_vtk_find_array(&file, "PointData", name);
    const char *tag = on_nodes ? on_nodes : bh_vtk_find_array(&file, "CellData", name);
    double extent[2 * BH_AXES], count = 1, *values = NULL;
    if (!piece || !scan_attribute(piece, " Extent=\"", BH_LENGTH(extent), extent))
        return BIOHEAT_BAD_INPUT;
    if (!tag)
        return BIOHEAT_OK;
    for (int axis = 0; axis < BH_AXES; axis++) {
        double intervals = extent[2 * axis + 1], points = on_nodes || intervals == 0 ? intervals + 1 : intervals;
        count *= points;
        if (!(points >= 1 && points == floor(points) && count <= BH_MAX_CELLS))
            return BIOHEAT_BAD_INPUT;
        field->shape[axis] = (size_t)points;
        field->axes[axis] = intervals > 0 ? axis_names[axis] : NULL;
    }
    BH_TRY(image ? place_image_data(reader, image) : place_rectilinear(reader, &file, !on_nodes));
    BH_TRY(bh_vtk_read_array(reader->arena, &file, tag, (int)count, &values, reader->error));
    field->values = values;
    return BIOHEAT_OK;
}

bh_status bh_read_vtk_field(const bh_field_reader *reader, const char *path, const char *name)
{
    char *bytes = NULL;
    size_t length = 0;
    BH_TRY(bh_read_stored_file(reader->scratch, path, &bytes, &length, reader->error));
    bh_status status = parse_vtk(reader, bytes, length, name);
    return status == BIOHEAT_BAD_INPUT ? damaged(path, reader->error) : status;
}

/* The state has an edge between two segments twice, and a field has it once. Returns the stored index of each node. */
static const int *merge_edges(const bh_field_reader *reader, const bh_stored_axis *stored, int axis)
{
    int *indices = BH_NEW(reader->scratch, int, stored->count), count = 0;
    double *x = BH_NEW(reader->arena, double, stored->count);
    for (int s = 0; s < stored->segment_count && indices && x; s++)
        for (int i = (int)stored->first_node[s] + (s > 0); i < stored->first_node[s + 1]; i++) {
            indices[count] = i;
            x[count++] = stored->nodes[i];
        }
    reader->field->shape[axis] = bh_max(count, 1);
    reader->field->axes[axis] = count > 0 ? axis_names[axis] : NULL;
    reader->field->coordinates[axis] = count > 0 ? x : NULL;
    return indices;
}

bh_status bh_read_state_field(const bh_field_reader *reader, const char *folder, const char *name, bool is_rise)
{
    bh_stored_state state = {0};
    BH_TRY(bh_stored_state_read(reader->scratch, folder, &state, reader->error));
    const bh_state_entry *entry = bh_state_find(&state.file, "", name);
    if (!entry)
        return BIOHEAT_OK;
    int stored_shape[BH_AXES], shape[BH_AXES];
    const int *indices[BH_AXES];
    double widths[BH_AXES];
    for (int axis = 0; axis < BH_AXES; axis++) {
        const bh_stored_axis *along = &state.axes[axis];
        indices[axis] = merge_edges(reader, along, axis);
        stored_shape[axis] = along->count;
        shape[axis] = (int)reader->field->shape[axis];
        widths[axis] = along->segment_count > 0 ? along->edges[1] - along->edges[0] : 0;
    }
    if (entry->count != bh_size(stored_shape) || entry->type == BH_STATE_RECORD)
        return damaged(state.file.path, reader->error);
    const void *stored = NULL;
    double *values = BH_NEW(reader->arena, double, bh_size(shape)), offset = is_rise ? state.facts.reference : 0;
    BH_TRY(bh_arena_status(reader->arena, reader->error));
    BH_TRY(bh_arena_status(reader->scratch, reader->error));
    BH_TRY(bh_state_load(reader->scratch, &state.file, entry, 0, entry->count, &stored, reader->error));
    BH_EACH_INDEX (i, shape) {
        int at = bh_flatten(stored_shape, (int[]){indices[0][i.at[0]], indices[1][i.at[1]], indices[2][i.at[2]]});
        values[i.flat] =
            offset + (entry->type == BH_STATE_FLOATS ? ((const float *)stored)[at] : ((const double *)stored)[at]);
    }
    derive_affine(reader->field, &state.orientation, widths);
    reader->field->values = values;
    return BIOHEAT_OK;
}

bh_status bh_read_image_field(const bh_field_reader *reader, const char *path, bool is_solid)
{
    bioheat_field *field = reader->field;
    bh_image image;
    BH_TRY(bh_image_read(reader->scratch, &(bh_image_request){path}, &image, &(bh_warnings){reader->scratch},
                         reader->error));
    double *values = BH_NEW(reader->arena, double, bh_size(image.shape));
    BH_TRY(bh_arena_status(reader->arena, reader->error));
    bh_image_values(&image, 0, bh_size(image.shape), values);
    field->values = values;
    memcpy(field->affine, image.affine, sizeof field->affine);
    for (int axis = 0; axis < BH_AXES; axis++) {
        field->shape[axis] = image.shape[axis];
        field->axes[axis] = is_solid || image.shape[axis] > 1 ? axis_names[axis] : NULL;
    }
    return derive_coordinates(reader);
}
