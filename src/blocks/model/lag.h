/* Phase lags: flux_lag g' + g = -div k grad (u + gradient_lag u'), with the unknown g in the place of conduction. */
#ifndef BH_LAG_H
#define BH_LAG_H

#include "blocks/model/part.h"
#include "blocks/model/workspace.h"
#include "system/dae.h"

/* What condensing g multiplies conduction by in the Jacobian, inside the block and at its ends. */
typedef struct {
    double inside, end;             /* for the change of u */
    double slope_inside, slope_end; /* for the change of k */
} bh_lag_factors;

/* Sets the part's lags. If it needs g, numbers those unknowns from *size on, and raises that. */
void bh_lag_create(const bh_scenario *scenario, bh_part *part, int *size);

/* All four are 1 for a part without lags. */
bh_lag_factors bh_lag_factors_at(const bh_part *part, double shift);

/* The rest is for a part that has g. This writes its rows of the residual, given the local potential. */
void bh_lag_rows(bh_workspace *work, const bh_part *part, const bh_state *state, const double *potential,
                 double *residual);

/* Static condensation of g, in place: before and after the solve for the core. */
void bh_lag_condense(bh_workspace *work, const bh_part *part, double shift, double *b);
void bh_lag_expand(bh_workspace *work, const bh_part *part, double shift, double *x);

#endif
