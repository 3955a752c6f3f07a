/* Finds the parameters of a fit, and how well they are determined. */
#ifndef BH_FIT_SEARCH_H
#define BH_FIT_SEARCH_H

#include "studies/fit_problem.h"

/* Sets the values, standard errors and correlations of the free parameters, and whether the search converged. The last
 * evaluation is at those values, and gives the residuals, for which the caller provides room. */
bh_status bh_fit_search(bh_fit *fit, double *residuals, bh_error *error);

#endif
