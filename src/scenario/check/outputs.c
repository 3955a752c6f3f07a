/* A slice extends along exactly two axes, a line along at least one, and a probe is a point of the grid. */
#include "scenario/check/outputs.h"

#include "scenario/check/box.h"

#include <math.h>

static bh_status place_extract(bh_reader *reader, bh_extract *extract, bool is_slice)
{
    unsigned flat;
    BH_TRY(bh_fill_box(reader, extract->node, extract->box, &flat));
    int extended = reader->scenario->dimensions - __builtin_popcount(flat);
    if (is_slice ? extended != 2 : extended == 0)
        return bh_reject(reader->error, extract->node, NULL, "this extends along %d axes; %s", extended,
                         is_slice ? "a slice needs exactly two" : "a line needs a range on at least one");
    if (extract->points < 2)
        return bh_reject(reader->error, extract->node, "points", "one point has no extent; use 2 or more, or a probe");
    return BIOHEAT_OK;
}

static bh_status place_probe(bh_reader *reader, bh_probe *probe)
{
    for (int axis = 0; axis < BH_AXES; axis++)
        BH_TRY(bh_clamp_to_grid(reader, probe->node, axis, &probe->x[axis]));
    if (!bh_node_child(probe->node, "threshold"))
        probe->threshold = NAN;
    return BIOHEAT_OK;
}

bh_status bh_place_outputs(bh_reader *reader)
{
    bh_scenario *scenario = reader->scenario;
    for (int i = 0; i < scenario->output.lines.count; i++)
        BH_TRY(place_extract(reader, &scenario->output.lines.items[i], false));
    for (int i = 0; i < scenario->output.slices.count; i++)
        BH_TRY(place_extract(reader, &scenario->output.slices.items[i], true));
    for (int i = 0; i < scenario->probes.count; i++)
        BH_TRY(place_probe(reader, &scenario->probes.items[i]));
    return BIOHEAT_OK;
}
