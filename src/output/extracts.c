/* Lines and slices as CSV: one row per time and point, sampled at the order of the scheme. */
#include "output/extracts.h"

#include "output/escape.h"
#include "output/frames.h"

#include <math.h>
#include <string.h>

typedef struct {
    const bh_extract *spec;
    bool is_slice;
    bh_lattice lattice; /* of a line, the diagonal counts */
    bh_file file;
} extract;

typedef struct {
    bh_frame_writer frames;
    const bh_dose_record *dose;
    bh_arena *arena;
    extract *extracts;
    int count;
    double *values[2];
} extract_writer;

/* Up to two fields side by side. Doses are given as their logarithms, and have no time. */
static bh_status write_rows(extract_writer *writer, extract *e, const double *t, const double *const fields[2],
                            bh_error *error)
{
    const bh_space *space = writer->frames.space;
    const int *shape = e->is_slice ? e->lattice.shape : (int[]){e->spec->points, 1, 1};
    for (int f = 0; f < 2 && e->is_slice; f++)
        if (fields[f])
            BH_TRY(space->ops->sample_lattice(space, fields[f], &e->lattice, writer->values[f], error));
    BH_EACH_INDEX (i, shape) {
        double x[BH_AXES], row[BH_AXES + 3] = {t ? *t : 0};
        int count = t != NULL;
        for (int axis = 0; axis < BH_AXES; axis++) {
            x[axis] =
                e->lattice.coordinates[axis][e->is_slice ? i.at[axis] : bh_min(i.flat, e->lattice.shape[axis] - 1)];
            if (space->axis_names[axis])
                row[count++] = x[axis];
        }
        for (int f = 0; f < 2 && fields[f]; f++) {
            double value = e->is_slice ? writer->values[f][i.flat] : space->ops->sample_point(space, fields[f], x);
            row[count++] = t ? value : exp(value);
        }
        bh_put_row(e->file.stream, row, count);
    }
    return ferror(e->file.stream) ? bh_file_close(&e->file, error) : BIOHEAT_OK;
}

static bh_status write_frame(bh_frame_writer *frames, const bh_frame *frame, bh_error *error)
{
    extract_writer *writer = (extract_writer *)frames;
    for (int i = 0; i < writer->count; i++)
        BH_TRY(write_rows(writer, &writer->extracts[i], &frame->t,
                          (const double *[]){frame->temperature, frame->blood_temperature}, error));
    return BIOHEAT_OK;
}

static void put_header(FILE *out, const bh_scenario *scenario, const char *before, const char *after)
{
    fputs(before, out);
    for (int axis = 0; axis < BH_AXES; axis++)
        if (scenario->axis_names[axis])
            fprintf(out, "%s,", scenario->axis_names[axis]);
    fprintf(out, "%s\n", after);
}

/* NAME.dose.csv, beside NAME.csv. */
static bh_status write_dose(extract_writer *writer, extract *e, const double *const logarithms[2], bh_error *error)
{
    char name[sizeof e->file.name];
    snprintf(name, sizeof name, "%.*s.dose.csv", (int)strlen(e->file.name) - 4, e->file.name);
    BH_TRY(bh_file_open(writer->frames.folder, name, &e->file, error));
    put_header(e->file.stream, writer->frames.problem->scenario, "", logarithms[1] ? "cem43,arrhenius" : "cem43");
    BH_TRY(write_rows(writer, e, NULL, logarithms, error));
    return bh_file_close(&e->file, error);
}

static bh_status close_files(bh_frame_writer *frames, bh_error *error)
{
    extract_writer *writer = (extract_writer *)frames;
    const double *doses[] = {writer->dose->cem43, writer->dose->arrhenius};
    double *logarithms[2] = {NULL};
    for (int f = 0; f < 2 && doses[f]; f++) {
        logarithms[f] = BH_NEW(writer->arena, double, frames->space->count);
        BH_TRY(bh_arena_status(writer->arena, error));
        for (int node = 0; node < frames->space->count; node++)
            logarithms[f][node] = log(fmax(doses[f][node], 1e-30));
    }
    for (int i = 0; i < writer->count; i++) {
        BH_TRY(bh_file_close(&writer->extracts[i].file, error));
        if (logarithms[0])
            BH_TRY(write_dose(writer, &writer->extracts[i], (const double *[]){logarithms[0], logarithms[1]}, error));
    }
    return BIOHEAT_OK;
}

bh_place bh_extract_file(const bh_extract *list, int index, bool is_slice)
{
    bh_slug slug = bh_slug_of(list[index].name);
    bh_place file;
    if (strcmp(slug.text, list[index].name) == 0)
        snprintf(file.text, sizeof file.text, "%s/%s.csv", is_slice ? "slices" : "lines", slug.text);
    else /* its number keeps it apart from others that look alike */
        snprintf(file.text, sizeof file.text, "%s/%d.%s.csv", is_slice ? "slices" : "lines", index, slug.text);
    return file;
}

static bh_status open_extract(bh_arena *arena, const bh_problem *problem, const bh_folder *folder,
                              const bh_extract *list, int index, extract *e, bh_error *error)
{
    e->spec = &list[index];
    for (int axis = 0; axis < BH_AXES; axis++) {
        bh_range range = e->spec->box[axis];
        e->lattice.shape[axis] =
            range.high - range.low > 2 * bh_axis_tolerance(problem->scenario, axis) ? e->spec->points : 1;
        e->lattice.coordinates[axis] = bh_spread(arena, range.low, range.high, e->lattice.shape[axis]);
    }
    BH_TRY(bh_file_open(folder, bh_extract_file(list, index, e->is_slice).text, &e->file, error));
    put_header(e->file.stream, problem->scenario, "time,",
               bh_system_field(problem->system, BH_PORE_FIELD) ? "temperature,blood_temperature" : "temperature");
    bh_file_adopt(arena, &e->file);
    return bh_arena_status(arena, error);
}

bh_status bh_write_extracts(bh_observers *writers, const bh_snapshot *final, const bh_dose_record *dose,
                            const bh_folder *folder, bh_error *error)
{
    const bh_problem *problem = writers->problem;
    bh_arena *arena = writers->arena;
    const bh_output *output = &problem->scenario->output;
    int count = output->lines.count + output->slices.count, most = 0;
    if (count == 0)
        return BIOHEAT_OK;
    extract_writer *writer = bh_add_observer(writers, sizeof *writer, (bh_observer){0});
    extract *extracts = BH_NEW(arena, extract, count);
    BH_TRY(bh_arena_status(arena, error));
    for (int i = 0; i < count; i++) {
        int slice = i - output->lines.count;
        extracts[i].is_slice = slice >= 0;
        BH_TRY(open_extract(arena, problem, folder, slice >= 0 ? output->slices.items : output->lines.items,
                            slice >= 0 ? slice : i, &extracts[i], error));
        most = slice >= 0 ? bh_max(most, bh_size(extracts[i].lattice.shape)) : most;
    }
    *writer = (extract_writer){{.write = write_frame, close_files, folder},
                               dose,
                               arena,
                               extracts,
                               count,
                               {BH_NEW(arena, double, most), BH_NEW(arena, double, most)}};
    return bh_frame_writer_start(&writer->frames, writers, final, &problem->scenario->time.outputs, error);
}
