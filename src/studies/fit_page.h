/* The plots of a fit. */
#ifndef BH_FIT_PAGE_H
#define BH_FIT_PAGE_H

#include "output/page.h"
#include "studies/fit_problem.h"

/* Adds the plots of a finished search to the page. `residuals` are those of its last evaluation. */
bh_status bh_fit_draw(const bh_fit *fit, const double *residuals, bh_page *page, bh_error *error);

#endif
