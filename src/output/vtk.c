/* Fields for ParaView: a rectilinear grid per output time, and a collection that lists them. r takes the place of x.
 * The files are VTK's XML with appended raw data: the head gives the offset of each array, and the arrays follow in
 * binary, each after its length in bytes. */
#include "output/vtk.h"

#include "output/frames.h"

#include <stdint.h>

typedef struct {
    bh_frame_writer frames;
    const bh_dose_record *dose;
    bh_file collection;
    int32_t *regions; /* per cell */
    int cell_count;
} vtk_writer;

typedef struct {
    const char *name, *type;
    const void *data; /* NULL to leave it out */
    uint64_t bytes;
} vtk_array;

/* Writes one section of the head, and moves the offset past its arrays. */
static void declare(FILE *out, const char *section, const vtk_array *arrays, int count, uint64_t *offset)
{
    fprintf(out, "<%s>\n", section);
    for (const vtk_array *array = arrays; array < arrays + count; array++)
        if (array->data) {
            fprintf(out, "<DataArray type=\"%s\" Name=\"%s\" format=\"appended\" offset=\"%llu\"/>\n", array->type,
                    array->name, (unsigned long long)*offset);
            *offset += sizeof array->bytes + array->bytes;
        }
    fprintf(out, "</%s>\n", section);
}

/* Writes one file with up to two fields, the regions and the coordinates. */
static bh_status write_grid(const vtk_writer *writer, const char *name, const char *const names[2],
                            const double *const fields[2], bh_error *error)
{
    const bh_space *space = writer->frames.space;
    uint64_t field_bytes = space->count * sizeof(double);
    uint64_t offset = 0;
    const vtk_array arrays[] = {{names[0], "Float64", fields[0], field_bytes},
                                {names[1], "Float64", fields[1], field_bytes},
                                {"region", "Int32", writer->regions, writer->cell_count * sizeof(int32_t)},
                                {"x", "Float64", space->axes[0].nodes, space->shape[0] * sizeof(double)},
                                {"y", "Float64", space->axes[1].nodes, space->shape[1] * sizeof(double)},
                                {"z", "Float64", space->axes[2].nodes, space->shape[2] * sizeof(double)}};
    char extent[64];
    bh_file file;
    snprintf(extent, sizeof extent, "0 %d 0 %d 0 %d", space->shape[0] - 1, space->shape[1] - 1, space->shape[2] - 1);
    BH_TRY(bh_file_open(writer->frames.folder, name, &file, error));
    fprintf(file.stream,
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"RectilinearGrid\" version=\"1.0\" byte_order=\"%s\" "
            "header_type=\"UInt64\">\n"
            "<RectilinearGrid WholeExtent=\"%s\">\n<Piece Extent=\"%s\">\n",
            __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__ ? "BigEndian" : "LittleEndian", extent, extent);
    declare(file.stream, "PointData", arrays, 2, &offset);
    declare(file.stream, "CellData", arrays + 2, 1, &offset);
    declare(file.stream, "Coordinates", arrays + 3, 3, &offset);
    fputs("</Piece>\n</RectilinearGrid>\n<AppendedData encoding=\"raw\">\n_", file.stream);
    for (const vtk_array *array = arrays; array < arrays + BH_LENGTH(arrays); array++)
        if (array->data) {
            fwrite(&array->bytes, sizeof array->bytes, 1, file.stream);
            fwrite(array->data, 1, array->bytes, file.stream);
        }
    fputs("\n</AppendedData>\n</VTKFile>\n", file.stream);
    return bh_file_close(&file, error);
}

static bh_status write_frame(bh_frame_writer *frames, const bh_frame *frame, bh_error *error)
{
    vtk_writer *writer = (vtk_writer *)frames;
    char name[64];
    snprintf(name, sizeof name, "fields/temperature-%05d.vtr", frame->index);
    fprintf(writer->collection.stream, "<DataSet timestep=\"%.15g\" file=\"%s\"/>\n", frame->t, name);
    return write_grid(writer, name, (const char *[]){"temperature", "blood_temperature"},
                      (const double *[]){frame->temperature, frame->blood_temperature}, error);
}

static bh_status close_collection(bh_frame_writer *frames, bh_error *error)
{
    vtk_writer *writer = (vtk_writer *)frames;
    const bh_dose_record *dose = writer->dose;
    if (dose->cem43)
        BH_TRY(write_grid(writer, "fields/dose.vtr", (const char *[]){"cem43", "arrhenius"},
                          (const double *[]){dose->cem43, dose->arrhenius}, error));
    fputs("</Collection>\n</VTKFile>\n", writer->collection.stream);
    return bh_file_close(&writer->collection, error);
}

/* Cells lie between the nodes. An axis with a single node counts as one cell thick. */
static void count_cells(const int nodes[BH_AXES], int cells[BH_AXES])
{
    for (int axis = 0; axis < BH_AXES; axis++)
        cells[axis] = bh_max(nodes[axis] - 1, 1);
}

/* Gives each cell the region of its tile. */
static void mark_regions(const bh_space *space, const int cells[BH_AXES], int32_t *regions)
{
    for (const bh_tile *tile = space->tiles; tile < space->tiles + space->tile_count; tile++) {
        int tile_cells[BH_AXES];
        count_cells(tile->shape, tile_cells);
        BH_EACH_INDEX (i, tile_cells) {
            int cell = bh_flatten(cells, tile->origin) + bh_flatten(cells, i.at);
            if (cell < bh_size(cells))
                regions[cell] = tile->region;
        }
    }
}

bh_status bh_write_fields(bh_observers *writers, const bh_snapshot *final, const bh_dose_record *dose,
                          const bh_folder *folder, bh_error *error)
{
    const bh_scenario *scenario = writers->problem->scenario;
    const bh_space *space = bh_tissue(writers->problem->system)->final_space;
    if (!scenario->output.fields)
        return BIOHEAT_OK;
    int cells[BH_AXES];
    count_cells(space->shape, cells);
    vtk_writer *writer = bh_add_observer(writers, sizeof *writer, (bh_observer){0});
    int32_t *regions = BH_NEW(writers->arena, int32_t, bh_size(cells));
    BH_TRY(bh_observers_status(writers, error));
    *writer = (vtk_writer){.frames = {.write = write_frame, .close = close_collection, .folder = folder},
                           .dose = dose,
                           .regions = regions,
                           .cell_count = bh_size(cells)};
    mark_regions(space, cells, regions);
    BH_TRY(bh_file_open(folder, "fields.pvd", &writer->collection, error));
    fputs("<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n",
          writer->collection.stream);
    bh_file_adopt(writers->arena, &writer->collection);
    return bh_frame_writer_start(&writer->frames, writers, final, &scenario->time.outputs, error);
}
