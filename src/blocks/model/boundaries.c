/* Selects the boundary conditions of each face. They apply in the order of the scenario's list: flux, convection and
 * radiation add up, and any other condition replaces all before it. A temperature becomes a Dirichlet condition. */
#include "blocks/model/boundaries.h"

#include "blocks/model/reversal.h"
#include "formula/units.h"
#include "physics/evaluate.h"

#include <math.h>

/* The signature of a patch is a polynomial hash. A large prime base keeps different lists of conditions apart. */
static const unsigned long HASH_BASE = 1000003;

static const char *side_name(bh_face face)
{
    return face.side ? "max" : "min";
}

static bool is_inlet(const bh_block *block, bh_face face)
{
    const bh_flow *flow = &block->region->flow;
    return flow->mean_velocity != 0 && flow->axis == face.axis && face.side == (flow->mean_velocity < 0);
}

bool bh_boundary_covers(const bh_model *model, const bh_boundary *boundary, const bh_block *block, bh_face face)
{
    return boundary->face.axis == face.axis && boundary->face.side == face.side &&
           bh_block_touches(model->grid, block, face) && bh_block_in_box(block, boundary->box, face.axis);
}

/* Unknowns cannot merge during a run, so a face that is ever shared stays so. */
bool bh_face_is_shared(const bh_model *model, const bh_block *block, bh_face face)
{
    const bh_scenario *scenario = model->scenario;
    bool shared = false;
    if (!model->grid->axes[face.axis].active)
        return false;
    for (int i = 0; i < scenario->vessels.count; i++)
        shared |=
            scenario->vessels.items[i].coupling == BH_WALL && face.axis == 0 && face.side == 0 && block->index[0] == 0;
    for (int i = 0; i < scenario->boundaries.count; i++) {
        const bh_boundary *boundary = &scenario->boundaries.items[i];
        bool always =
            !boundary->window.during.given && (scenario->march_axis < 0 || !boundary->box[scenario->march_axis].given);
        if (bh_boundary_covers(model, boundary, block, face))
            shared = bh_adds_up(boundary) || (boundary->type == BH_TEMPERATURE && !is_inlet(block, face)) ||
                     (shared && !always);
    }
    return shared;
}

/* At the inlet of porous tissue, the temperature is that of the blood phase. */
static void prescribe_patch(bh_model *model, const bh_patch *patch)
{
    const bh_part *part = patch->part;
    if (part->partner && is_inlet(part->block, patch->face))
        part = part->partner;
    for (int i = 0; i < patch->count; i++) {
        int at[BH_AXES];
        bh_patch_index(patch, i, at);
        bh_point point = bh_part_point(model, part, at, 0);
        bh_dirichlet_add(&model->dirichlet, part->unknowns[patch->nodes[i]], patch->temperature->node,
                         &patch->temperature->value, point.x);
    }
}

/* The reversal of the flow that crosses an outer patch, or NULL. */
static bh_reversal *reversal_at(const bh_patch *patch)
{
    const bh_part *part = patch->part->partner ? patch->part->partner : patch->part;
    return patch->outer && part->stream.axis == patch->face.axis ? part->stream.reversal : NULL;
}

/* Blood that enters at an end without a temperature has that of the other end. */
static void choose_inflow(bh_model *model, const bh_patch *patch)
{
    int across = bh_axis_across(model->scenario, patch->face.axis);
    const bh_boundary *inflow = patch->inflow;
    for (const bh_patch *other = model->patches; other < model->patches + model->patch_count && !inflow; other++)
        if (reversal_at(other) && other->face.axis == patch->face.axis &&
            other->part->block->index[across] == patch->part->block->index[across])
            inflow = other->inflow;
    reversal_at(patch)->inflow[patch->face.side] = inflow;
    const bh_node *flow = patch->part->block->region->flow.node;
    double arterial = bh_default_inflow(model);
    if (!inflow)
        bh_warn(model->warnings, "%s: while neither end of this reversing flow has a temperature, blood enters at %g C",
                bh_node_place(flow, NULL).text, arterial);
    else if (inflow->value.variables || inflow->value.constant != arterial)
        bh_warn(model->warnings,
                patch->inflow ? "%s: the flow reverses, so the temperature of %s_%s is only that of the blood that "
                                "enters; no heat is conducted through that face, which shows beside the wall"
                              : "%s: blood flows back in at %s_%s with the temperature of the other end; give that "
                                "face its own if this is not meant",
                bh_node_place(flow, NULL).text, model->scenario->axis_names[patch->face.axis], side_name(patch->face));
}

/* An inlet without a temperature is ill-posed if nothing conducts along the flow, and suspect otherwise. */
static bh_status check_inlet(bh_model *model, const bh_patch *patch, bh_error *error)
{
    const bh_part *part = patch->part->partner ? patch->part->partner : patch->part;
    const bh_coefficient *k = &part->properties.conductivity[patch->face.axis];
    const bh_node *flow = part->block->region->flow.node;
    if (!is_inlet(part->block, patch->face) || patch->temperature || reversal_at(patch))
        return BIOHEAT_OK;
    const char *axis = model->scenario->axis_names[patch->face.axis];
    const char *side = side_name(patch->face);
    if (bh_vanishes(k) && !part->variables)
        return bh_reject(error, flow, NULL, "blood enters at %s_%s, which has no temperature; give that face one", axis,
                         side);
    bh_warn(model->warnings,
            "%s: blood enters at %s_%s, which has no temperature, so it arrives as warm as that face is",
            bh_node_place(flow, NULL).text, axis, side);
    return BIOHEAT_OK;
}

/* Goes through the conditions that act on an outer patch, and returns the last, or NULL. *signature gets an even hash
 * of those that have a slope. */
static const bh_boundary *scan_conditions(bh_model *model, bh_patch *patch, unsigned long *signature)
{
    const bh_scenario *scenario = model->scenario;
    const bh_boundary *last = NULL;
    for (int i = 0; i < scenario->boundaries.count; i++) {
        const bh_boundary *boundary = &scenario->boundaries.items[i];
        if (!bh_boundary_covers(model, boundary, patch->part->block, patch->face) ||
            !bh_is_active(&model->schedule, boundary->box, &boundary->window))
            continue;
        last = boundary;
        if (!bh_adds_up(boundary)) {
            patch->first_boundary = i + 1;
            patch->conducts = false;
            *signature = 0;
        } else if (boundary->type != BH_FLUX) {
            patch->conducts |=
                boundary->coefficient.variables || boundary->coefficient.constant + boundary->emissivity > 0;
            model->structure.varying |=
                boundary->type == BH_RADIATION || (bh_variables_of(scenario, &boundary->coefficient) & BH_OF_TIME);
            *signature = *signature * HASH_BASE + 2 * (unsigned long)(i + 1);
        }
    }
    return last;
}

/* On a face without an acting condition the two phases could differ, but not if they share their unknowns. */
static void warn_if_still_shared(const bh_model *model, const bh_patch *patch, const bh_boundary *last)
{
    bool is_open = !last || last->type == BH_INSULATED || last->type == BH_OUTFLOW;
    if (is_open && patch->part->partner && !model->vessels[BH_WALL].vessel && !model->schedule.settling &&
        bh_face_is_shared(model, patch->part->block, patch->face))
        bh_warn(model->warnings,
                "%s: blood and tissue share one temperature at %s_%s throughout, also where or when its condition does "
                "not act",
                bh_node_place(patch->part->material->porous.node, NULL).text,
                model->scenario->axis_names[patch->face.axis], side_name(patch->face));
}

bh_status bh_patch_select(bh_model *model, bh_patch *patch, bh_error *error)
{
    if (!patch->outer)
        return BIOHEAT_OK;
    unsigned long signature = 0;
    patch->first_boundary = 0;
    patch->conducts = false;
    const bh_boundary *last = scan_conditions(model, patch, &signature);
    warn_if_still_shared(model, patch, last);
    patch->temperature = last && last->type == BH_TEMPERATURE ? last : NULL;
    patch->inflow = reversal_at(patch) ? patch->temperature : NULL;
    bool holds_tissue_too = patch->part->partner && !is_inlet(patch->part->block, patch->face);
    if (patch->inflow && !holds_tissue_too)
        patch->temperature = NULL;
    if (patch->temperature)
        signature++; /* the lowest bit marks a Dirichlet condition */
    if (signature != patch->signature)
        model->structure.version++;
    patch->signature = signature;
    return check_inlet(model, patch, error);
}

/* Where two Dirichlet conditions meet, the later one in the list is added last, and wins. */
void bh_prescribe_boundaries(bh_model *model)
{
    for (const bh_patch *patch = model->patches; patch < model->patches + model->patch_count; patch++)
        if (reversal_at(patch))
            choose_inflow(model, patch);
    for (int i = 0; i < model->scenario->boundaries.count; i++)
        for (const bh_patch *patch = model->patches; patch < model->patches + model->patch_count; patch++)
            if (patch->temperature == &model->scenario->boundaries.items[i])
                prescribe_patch(model, patch);
}

/* Gives a part through which blood flows the temperature of the last condition on its inlet. */
static bh_status start_stream(bh_model *model, const bh_part *part, bh_face inlet, double *y, bh_error *error)
{
    const bh_scenario *scenario = model->scenario;
    const bh_boundary *given = NULL;
    for (int i = 0; i < scenario->boundaries.count; i++)
        if (bh_boundary_covers(model, &scenario->boundaries.items[i], part->block, inlet))
            given = &scenario->boundaries.items[i];
    if (!given || given->type != BH_TEMPERATURE)
        return bh_reject(error, part->block->region->flow.node, NULL,
                         "a march starts from the temperature at the inlet; give the face %s_%s one",
                         scenario->axis_names[inlet.axis], side_name(inlet));
    BH_EACH_INDEX (i, part->block->shape) {
        bh_point point = bh_part_point(model, part, i.at, 0);
        double *u = &y[part->unknowns[i.flat]];
        if (bh_evaluate(model->scenario, given->node, &given->value, &point, -BH_ZERO_CELSIUS, u, error) != BIOHEAT_OK)
            return BIOHEAT_BAD_INPUT;
        *u -= model->reference;
    }
    return BIOHEAT_OK;
}

bh_status bh_march_inlet(bh_model *model, double *y, bh_error *error)
{
    const bh_scenario *scenario = model->scenario;
    bh_face inlet = {scenario->march_axis, scenario->march_backwards};
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++)
        if (part->stream.mean)
            BH_TRY(start_stream(model, part, inlet, y, error));
    for (const bh_vessel_line *line = model->vessels; line < model->vessels + BH_LENGTH(model->vessels); line++)
        if (line->vessel)
            y[line->first] = line->vessel->inlet_temperature.constant - model->reference;
    for (const bh_boundary *b = scenario->boundaries.items; b < scenario->boundaries.items + scenario->boundaries.count;
         b++)
        if (b->face.axis == inlet.axis && (bh_adds_up(b) || (b->type == BH_TEMPERATURE && b->face.side != inlet.side)))
            bh_warn(model->warnings, "%s: a march has no conduction along its axis, so this condition does nothing",
                    bh_node_place(b->node, NULL).text);
    return BIOHEAT_OK;
}
