/* Arrhenius damage as an unknown. With s = log(1 + damage), which stays small however far damage grows,
 *
 *     s' = r(u, s) = A exp(-E / (R T) - s).
 *
 * While the steady start is being sought, the row reads s = 0 instead. The rows of s in the Jacobian are
 *
 *     (shift + damage_rate) ds - damage_by_heat du = b,
 *
 * so static condensation needs one division per node. */
#include "blocks/model/damage.h"

#include "physics/dose.h"

#include <math.h>

/* The logarithm of r is capped, so that a wild trial state gives a rate whose square is still finite. */
static const double LARGEST_LOG_RATE = 200;

/* r at a node of the block. */
static double growth(const bh_model *model, const bh_part *part, const double *y, int node)
{
    double celsius = model->reference + y[part->unknowns[node]];
    return exp(
        fmin(bh_log_damage_rate(&part->material->arrhenius, celsius) - y[part->first_damage + node], LARGEST_LOG_RATE));
}

void bh_damage_rows(const bh_model *model, const bh_part *part, const bh_state *state, double *residual)
{
    for (int i = 0, row = part->first_damage; i < part->block->count; i++, row++)
        residual[row] = model->schedule.settling ? state->y[row] : state->rate[row] - growth(model, part, state->y, i);
}

/* -dr/ds = r, and dr/du = r d(log rate)/dT. */
void bh_damage_linearize(const bh_model *model, bh_part *part, const bh_state *state)
{
    for (int i = 0; i < part->block->count; i++) {
        double celsius = model->reference + state->y[part->unknowns[i]];
        double rate = model->schedule.settling ? 0 : growth(model, part, state->y, i);
        part->tangent.damage_rate[i] = model->schedule.settling ? 1 : rate;
        part->tangent.damage_by_heat[i] = rate * bh_log_damage_slope(&part->material->arrhenius, celsius);
    }
}

/* The core of b loses volume x mass (heat_by_damage b / (shift + damage_rate)). */
void bh_damage_condense(bh_workspace *work, const bh_part *part, double shift, double *b)
{
    double *rows = work->sum, *spare = work->spare;
    for (int i = 0; i < part->block->count; i++)
        rows[i] = part->tangent.heat_by_damage[i] * b[part->first_damage + i] / (shift + part->tangent.damage_rate[i]);
    bh_apply_masses(part->block, -1, part->block->shape, &rows, &spare);
    bh_drop_end_rows(part, rows);
    bh_scatter(part, -1, rows, b);
}

/* ds = (b + damage_by_heat du) / (shift + damage_rate). */
void bh_damage_expand(const bh_part *part, double shift, double *x)
{
    for (int i = 0, row = part->first_damage; i < part->block->count; i++, row++)
        x[row] =
            (x[row] + part->tangent.damage_by_heat[i] * x[part->unknowns[i]]) / (shift + part->tangent.damage_rate[i]);
}
