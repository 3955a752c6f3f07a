/* A field on cells is written straight from the results of the ranks, in an order that does not depend on their number.
 * One on tiles is first spread over the stored lattice, on which each tile has its own nodes. */
#include "output/stored_state.h"

#include "observe/chain.h"
#include "observe/inherited_errors.h"
#include "output/share.h"
#include "output/tree.h"

#include <fcntl.h>
#include <float.h>
#include <string.h>

/* From so many cells on, fields are stored as floats. That rounds a temperature in the eighth digit of its rise. */
enum { MANY_CELLS = 100000 };

typedef struct {
    bh_observer base;
    const bh_result *result;
    const bh_folder *folder;
} state_writer;

typedef struct {
    bh_archive archive;
    const bh_space *space;
    bh_stored_state state;
    int shape[BH_AXES];
    int *nodes[BH_AXES]; /* of the space, at each stored node of an axis */
    double *spread;      /* scratch for a field on tiles */
    bh_status status;    /* of the first failure to collect a field */
    bh_error *error;
} packer;

bool bh_wants_state(const bh_scenario *scenario)
{
    bool is_fitted = false;
    for (int axis = 0; axis < BH_AXES; axis++)
        is_fitted |= scenario->axis_names[axis] && scenario->grid.axes[axis].scheme == BH_BEM;
    return scenario->output.state && scenario->analysis != BH_MARCH && !is_fitted;
}

/* All cells of an axis make one segment. */
static bh_status lay_axis(bh_arena *arena, packer *p, int slot, bh_error *error)
{
    const bh_space_axis *axis = &p->space->axes[slot];
    const bh_cells *cells = p->space->cells;
    int segments = cells || !axis->active ? 1 : axis->segment_count,
        count = p->shape[slot] = cells ? cells->whole_shape[slot] : axis->count + segments - 1;
    double *nodes = BH_NEW(arena, double, count), *edges = BH_NEW(arena, double, segments + 1),
           *first = BH_NEW(arena, double, segments + 1);
    p->nodes[slot] = BH_NEW(arena, int, count);
    BH_TRY(bh_arena_status(arena, error));
    if (!axis->active)
        return BIOHEAT_OK;
    for (int s = 0; s <= segments; s++) {
        first[s] = s == segments ? count : axis->first_node[s] + s;
        edges[s] = cells ? cells->whole_faces[slot][s ? count : 0] : axis->edges[s];
    }
    for (int s = 0; s < segments; s++)
        for (int i = (int)first[s]; i < first[s + 1]; i++)
            nodes[i] = (cells ? cells->whole_centers[slot] : axis->nodes)[p->nodes[slot][i] = i - s];
    p->state.axes[slot] = (bh_stored_axis){count, segments, nodes, edges, first, axis->spectral};
    return BIOHEAT_OK;
}

typedef struct {
    packer *packer;
    const char *name;
    bh_entry_type type;
    double offset;
} cell_field;

static bh_status put_collected(void *context, const bh_collection *collection, bh_error *error)
{
    (void)error;
    const cell_field *field = context;
    bh_state_put_field(&field->packer->archive, field->name, field->type, bh_fill_by_fetching,
                       &(bh_fetcher){collection}, bh_size(field->packer->shape), field->offset);
    return BIOHEAT_OK;
}

static void put_cells(packer *p, const char *name, const double *values, double offset)
{
    const bh_slab *slab = p->space->cells->slab;
    bool is_wide = bh_size(p->shape) < MANY_CELLS;
    for (int i = slab->first; i < slab->end; i++)
        is_wide |= values[i] > FLT_MAX;
    cell_field field = {p, name, bh_any(slab->communicator, is_wide) ? BH_STATE_DOUBLES : BH_STATE_FLOATS, offset};
    if (p->status == BIOHEAT_OK)
        p->status =
            bh_collect(bh_holding_of(slab), &(bh_supply){sizeof *values, values}, put_collected, &field, p->error);
}

static void copy_spread(void *context, int first, int count, void *values)
{
    memcpy(values, ((const packer *)context)->spread + first, count * sizeof(double));
}

/* `space` is that of the tissue, or one of its axes. */
static void put_field(packer *p, const char *name, const bh_space *space, const double *values, double offset)
{
    int shape[BH_AXES];
    if (!values)
        return;
    if (space->cells) {
        put_cells(p, name, values, offset);
        return;
    }
    for (int axis = 0; axis < BH_AXES; axis++)
        shape[axis] = space->shape[axis] > 1 ? p->shape[axis] : 1;
    BH_EACH_INDEX (i, shape)
        p->spread[i.flat] =
            values[bh_flatten(space->shape, (int[]){p->nodes[0][i.at[0]], p->nodes[1][i.at[1]], p->nodes[2][i.at[2]]})];
    bh_state_put_field(&p->archive, name, BH_STATE_DOUBLES, copy_spread, p, bh_size(shape), offset);
}

static void put_damage(packer *p, const bh_dose_record *dose)
{
    if (p->space->cells || !dose->arrhenius) {
        put_field(p, BH_STORED_DAMAGE, p->space, dose->arrhenius, 0);
        return;
    }
    for (int t = 0; t < p->space->tile_count; t++) {
        const bh_tile *tile = &p->space->tiles[t];
        int corner = bh_flatten(p->shape, tile->origin) + bh_flatten(p->shape, tile->segments);
        BH_EACH_INDEX (i, tile->shape)
            p->spread[corner + bh_flatten(p->shape, i.at)] = dose->tile_damage[t] ? dose->tile_damage[t][i.flat] : NAN;
    }
    bh_state_put_field(&p->archive, BH_STORED_DAMAGE, BH_STATE_DOUBLES, copy_spread, p, bh_size(p->shape), 0);
}

static bh_status pack(bh_arena *arena, const bh_result *result, FILE *stream, bh_error *error)
{
    packer p = {{stream}, bh_final_space(&result->problem), {.facts = bh_chain_facts_of(result)}, .error = error};
    double reference = p.state.facts.reference;
    for (int axis = 0; axis < BH_AXES; axis++)
        BH_TRY(bh_agree(p.space->communicator, lay_axis(arena, &p, axis, error), error));
    if (p.space->cells)
        p.state.orientation = p.space->cells->orientation;
    p.spread = BH_NEW(arena, double, p.space->cells ? 0 : bh_size(p.shape));
    BH_TRY(bh_agree(p.space->communicator, bh_arena_status(arena, error), error));
    bh_note_errors(result, &p.state.facts);
    bh_state_begin(&p.archive);
    bh_stored_state_put(&p.archive, &p.state);
    for (int f = 0; f < result->fields.count; f++)
        put_field(&p, result->fields.fields[f].name, result->fields.fields[f].final_space, result->fields.values[f],
                  reference);
    if (bh_has_past(&p.state)) {
        put_field(&p, BH_STORED_ORIGIN, p.space, result->extremes.origin, reference);
        put_field(&p, BH_STORED_HIGHEST, p.space, result->extremes.highest, reference);
        put_field(&p, BH_STORED_LOWEST, p.space, result->extremes.lowest, reference);
        put_field(&p, BH_STORED_CEM43, p.space, result->dose.cem43, 0);
        put_damage(&p, &result->dose);
        bh_put_chain_records(&p.archive, result);
        bh_put_errors(&p.archive, result);
    }
    bh_state_end(&p.archive);
    return p.status;
}

static bh_status finish(bh_observer *observer, const bh_ending *ending, bh_error *error)
{
    (void)ending;
    const state_writer *self = (state_writer *)observer;
    bh_arena scratch = {0};
    bh_file file;
    bh_status status = bh_agree(self->result->problem.system->communicator,
                                bh_file_open(self->folder, BH_STATE_FILE, &file, error), error);
    status =
        bh_file_finish(&file, status == BIOHEAT_OK ? pack(&scratch, self->result, file.stream, error) : status, error);
    bh_arena_release(&scratch);
    return status;
}

bh_status bh_keep_start(const bh_scenario *scenario, const bh_folder *folder, bh_error *error)
{
    const bh_stored_state *stored = scenario->initial.stored;
    if (stored && !folder->is_stand_in &&
        !bh_share_file(AT_FDCWD, stored->file.path, folder->descriptor,
                       BH_STAGING_FOLDER "/" BH_START_FOLDER "/" BH_STATE_FILE))
        return bh_cannot_write(folder, BH_START_FOLDER "/" BH_STATE_FILE, error);
    return BIOHEAT_OK;
}

bh_status bh_write_state(bh_observers *writers, const bh_result *result, const bh_folder *folder, bh_error *error)
{
    BH_TRY(bh_keep_start(result->problem.scenario, folder, error));
    if (!bh_wants_state(result->problem.scenario))
        return BIOHEAT_OK;
    state_writer *self = bh_add_observer(writers, sizeof *self, (bh_observer){.finish = finish});
    BH_TRY(bh_observers_status(writers, error));
    *self = (state_writer){self->base, result, folder};
    return BIOHEAT_OK;
}
