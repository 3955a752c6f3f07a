/* Reads the options of a fit: --free, and either --data or --target. */
#ifndef BH_FIT_READ_H
#define BH_FIT_READ_H

#include "studies/fit_problem.h"

/* Sets the free parameters and the observations of a fit that has its arena, document and warnings. With data, it also
 * changes the document, so that a run reports at the times of the data. The fit's arena owns all of it. */
bh_status bh_fit_read(bh_fit *fit, const bioheat_fit_options *options, const char *const *hints, bh_error *error);

#endif
