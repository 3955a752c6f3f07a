/* Volume and laser sources on a part. */
#ifndef BH_SOURCES_H
#define BH_SOURCES_H

#include "blocks/model/model.h"
#include "system/diagnostics.h"

/* Gives each part the list of the sources that cover it, in the model's arena. */
bh_status bh_heatings_create(bh_model *model, bh_error *error);

/* Adds scale x the heat per volume of those that act at t to a local array. */
bh_status bh_add_sources(const bh_model *model, const bh_part *part, double t, double scale, double *sum,
                         bh_error *error);

/* Adds their watts to the balance, and to *strongest a bound on their heat per volume anywhere in the part. */
bh_status bh_tally_sources(const bh_model *model, const bh_part *part, double t, bh_power *power, double *strongest,
                           bh_error *error);

/* The share of a beam along the axis that reaches the block. */
double bh_transmitted(const bh_model *model, const bh_block *block, int axis);

#endif
