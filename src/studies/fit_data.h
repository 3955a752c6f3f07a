/* The measurements of a fit. */
#ifndef BH_FIT_DATA_H
#define BH_FIT_DATA_H

#include "studies/fit_problem.h"
#include "studies/measured.h"

/* Reads the sheet, which the caller has set up, into observations, and has the fit's runs report at their times. */
bh_status bh_fit_read_data(bh_fit *fit, const bh_scenario *scenario, bh_sheet *sheet);

#endif
