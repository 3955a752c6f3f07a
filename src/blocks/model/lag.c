/* The dual-phase-lag model. The unknown g takes the place of the conduction term in the heat balance, and follows
 *
 *     g + flux_lag g' = -div(k grad potential), with potential = u + gradient_lag u'.
 *
 * Under the lagged flux law it includes the end fluxes, so that the true flux is what interfaces match and faces
 * prescribe; no source or boundary value is differentiated. With K(k) = -div k grad and the shift of system/dae.h, the
 * rows of g in the Jacobian are
 *
 *     (1 + flux_lag shift) dg - (1 + gradient_lag shift) K(k) du - K(dk) potential = b,
 *
 * so static condensation of g only scales the conduction in the rows of u. */
#include "blocks/model/lag.h"

#include "base/vector.h"
#include "blocks/model/conduction.h"
#include "blocks/model/properties.h"

void bh_lag_create(const bh_scenario *scenario, bh_part *part, int *size)
{
    bool transient = scenario->analysis == BH_TRANSIENT;
    part->flux_lag = transient ? part->material->flux_lag : 0;
    part->gradient_lag = transient ? part->material->gradient_lag : 0;
    if (part->flux_lag == part->gradient_lag) /* equal lags cancel */
        part->flux_lag = part->gradient_lag = 0;
    part->lags_end_flux = scenario->flux_law == BH_LAGGED && part->flux_lag + part->gradient_lag > 0;
    part->first_lag = -1;
    if (part->flux_lag > 0) {
        part->first_lag = *size;
        *size += part->block->count;
    }
}

bh_lag_factors bh_lag_factors_at(const bh_part *part, double shift)
{
    double slope = 1 / (1 + part->flux_lag * shift);
    double inside = (1 + part->gradient_lag * shift) * slope;
    return (bh_lag_factors){.inside = inside,
                            .end = part->lags_end_flux ? inside : 1,
                            .slope_inside = slope,
                            .slope_end = part->lags_end_flux ? slope : 1};
}

static void add_lagged_fluxes(bh_workspace *work, const bh_part *part, const bh_coefficient *k, double scale,
                              const double *u, double *sum)
{
    if (!part->lags_end_flux)
        return;
    bh_add_end_fluxes(work, part, k, scale, u, sum, false);
    bh_add_end_fluxes(work, part, k, scale, u, sum, true);
}

/* The conduction that g relaxes to, in the spare scratch array. */
static double *driving_conduction(bh_workspace *work, const bh_part *part, const bh_coefficient *k, double scale,
                                  const double *potential)
{
    bh_fill(part->block->count, 0, work->spare);
    bh_conduct(work, part, k, scale, potential, &work->spare);
    add_lagged_fluxes(work, part, k, scale, potential, work->spare);
    return work->spare;
}

/* flux_lag g' + g - K(k) potential. */
void bh_lag_rows(bh_workspace *work, const bh_part *part, const bh_state *state, const double *potential,
                 double *residual)
{
    int n = part->block->count, first = part->first_lag;
    double *conduction = driving_conduction(work, part, part->properties.conductivity, 1, potential);
    bh_combine(n, part->flux_lag, state->rate + first, 1, state->y + first, residual + first);
    bh_combine(n, 1, residual + first, -1, conduction, residual + first);
}

/* The core of b loses volume x b / (1 + flux_lag shift), in the rows that hold the equation. */
void bh_lag_condense(bh_workspace *work, const bh_part *part, double shift, double *b)
{
    double *rows = work->sum;
    bh_copy(part->block->count, b + part->first_lag, rows);
    bh_drop_end_rows(part, rows);
    bh_scatter(part, -bh_lag_factors_at(part, shift).slope_inside, rows, b);
}

/* dg = (b + (1 + gradient_lag shift) K(k) du + K(dk) potential) / (1 + flux_lag shift). */
void bh_lag_expand(bh_workspace *work, const bh_part *part, double shift, double *x)
{
    const bh_tangent *tangent = &part->tangent;
    bh_lag_factors lag = bh_lag_factors_at(part, shift);
    double *change = work->values, *g = x + part->first_lag;
    bh_gather(part, x, change);
    double *conduction = driving_conduction(work, part, tangent->properties.conductivity, lag.inside, change);
    for (int axis = 0; axis < BH_AXES; axis++) {
        bh_coefficient k[BH_AXES];
        if (!bh_conductivity_change(work, part, axis, change, k))
            continue;
        bh_conduct_varying(work, part, k, lag.slope_inside, tangent->potential, conduction);
        add_lagged_fluxes(work, part, k, lag.slope_inside, tangent->potential, conduction);
    }
    bh_combine(part->block->count, lag.slope_inside, g, 1, conduction, g);
}
