/* Where a formula or table jumps along one axis, that place becomes an edge, as the bound of a region does. */
#include "formula/switches.h"
#include "scenario/reader.h"

enum { MOST_CUTS = 64 }; /* per axis; a finer pattern is left to the nodes */
enum { MOST_STATIONS = 50000 };

static void add_cut(bh_numbers *cuts, double x)
{
    for (int i = 0; i < cuts->count; i++)
        if (cuts->items[i] == x)
            return;
    if (cuts->count <= MOST_CUTS)
        cuts->items[cuts->count++] = x;
}

static bh_status cut_by(bh_reader *reader, int axis, const bh_value *value, const bh_node *owner)
{
    bh_scenario *scenario = reader->scenario;
    bh_switch_search along = {axis, bh_axis_end(scenario, axis, 0), bh_axis_end(scenario, axis, 1), .only_jumps = true};
    bh_value found = *value;
    if (!(value->variables & 1U << axis))
        return BIOHEAT_OK;
    if (value->kind == BH_FORMULA)
        BH_TRY(bh_blame(bh_find_switches(reader->arena, &found, &reader->scope, &along, reader->error), owner,
                        reader->error));
    const double *points = found.table.points;
    for (int i = 0; i < found.table.rows; i++)
        if ((value->kind == BH_FORMULA || (i > 0 && points[i] == points[i - 1])) && points[i] > along.low &&
            points[i] < along.high)
            add_cut(&scenario->grid.axes[axis].cuts, points[i]);
    return BIOHEAT_OK;
}

static bh_status cut_axis(bh_reader *reader, int axis)
{
    const bh_scenario *scenario = reader->scenario;
    const bh_value *values[BH_PROPERTIES];
    for (const bh_region *r = scenario->regions.items; r < scenario->regions.items + scenario->regions.count; r++) {
        bh_material_values(r->material, values);
        for (int k = 0; k < BH_PROPERTIES; k++)
            BH_TRY(cut_by(reader, axis, values[k], r->material->node));
    }
    for (const bh_driver *d = scenario->drivers.items; d < scenario->drivers.items + scenario->drivers.count; d++)
        BH_TRY(cut_by(reader, axis, d->value, d->owner));
    return cut_by(reader, axis, &scenario->initial.temperature.value, scenario->initial.node);
}

static bh_status add_stations(bh_reader *reader, const bh_extract *extracts, int count, bh_numbers *cuts)
{
    for (const bh_extract *extract = extracts; extract < extracts + count; extract++) {
        bh_range range = extract->box[reader->scenario->march_axis];
        int points = range.high > range.low ? extract->points : 1;
        if (cuts->count + points > MOST_STATIONS)
            return bh_reject(reader->error, extract->node, "points",
                             "lines and slices are past the limit of %d points along a march; use fewer",
                             MOST_STATIONS);
        for (int i = 0; i < points; i++)
            cuts->items[cuts->count++] = range.low + (range.high - range.low) * i / bh_max(points - 1, 1);
    }
    return BIOHEAT_OK;
}

bh_status bh_find_cuts(bh_reader *reader)
{
    const bh_output *output = &reader->scenario->output;
    for (int axis = 0; axis < BH_AXES; axis++) {
        bh_numbers *cuts = &reader->scenario->grid.axes[axis].cuts;
        bool marches = axis == reader->scenario->march_axis;
        cuts->items = BH_NEW(reader->arena, double, marches ? MOST_STATIONS : MOST_CUTS + 1);
        BH_TRY(bh_arena_status(reader->arena, reader->error));
        if (marches) { /* it keeps its field at the stations only, so each point of a line or slice gets one */
            BH_TRY(add_stations(reader, output->lines.items, output->lines.count, cuts));
            BH_TRY(add_stations(reader, output->slices.items, output->slices.count, cuts));
        } else if (reader->scenario->axis_names[axis]) {
            BH_TRY(cut_axis(reader, axis));
            cuts->count = cuts->count > MOST_CUTS ? 0 : cuts->count;
        }
    }
    return BIOHEAT_OK;
}
