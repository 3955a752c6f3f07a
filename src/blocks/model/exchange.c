/* Heat that passes between the two phases of a porous material. Each row gains volume x mass (exchange (u - u of the
 * other phase)). The term is linear, so its residual is its Jacobian times the state. */
#include "blocks/model/exchange.h"

static void entries(bh_model *model, double shift, bh_sink *sink)
{
    (void)shift;
    for (const bh_part *part = model->parts; part < model->parts + model->part_count; part++) {
        if (!part->partner)
            continue;
        BH_EACH_INDEX (i, part->block->shape) {
            int row = part->unknowns[i.flat];
            if (!bh_keeps_row(part, i.at) || !bh_wants_row(sink, row))
                continue;
            bh_stencil mass;
            bh_mass_row(part->block, -1, i.at, &mass);
            for (int c = 0; c < mass.count; c++) {
                double conductance = part->material->porous.exchange * part->block->volumes[i.flat] * mass.weights[c];
                sink->add(sink, row, part->unknowns[mass.nodes[c]], conductance);
                sink->add(sink, row, part->partner->unknowns[mass.nodes[c]], -conductance);
            }
        }
    }
}

static bh_status residual(bh_model *model, const bh_state *state, double *rows, bh_error *error)
{
    (void)error;
    bh_multiply_entries(model, entries, 0, state->y, rows);
    return BIOHEAT_OK;
}

/* It only moves heat within the material. */
static bh_status tally(bh_model *model, const bh_state *state, double *rows, bh_power *power, bh_error *error)
{
    (void)power;
    return residual(model, state, rows, error);
}

const bh_term bh_term_exchange = {.residual = residual, .power = tally, .entries = entries};
