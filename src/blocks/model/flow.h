/* The heat that a fully developed flow carries through a part. Where t is NULL, a pulsing flow has its mean. */
#ifndef BH_FLOW_H
#define BH_FLOW_H

#include "blocks/model/model.h"

/* Sets the part's stream, in the model's arena, and warns of a flow that ends. */
bh_status bh_stream_create(bh_model *model, bh_part *part, bh_error *error);

/* The term is a sum over one way, or over both if the flow reverses. Each has its operator mass d/dx, and at each node
 * its mean of rho c v. */
int bh_ways(const bh_stream *stream);
const bh_matrix *bh_advection_of(const bh_stream *stream, int way);
double bh_mean_carried(const bh_stream *stream, int way, int node);

/* sum += rho c v du/dx, on local arrays. The part must have a stream along an axis of the grid. Without the inflow of a
 * reversing one, this is linear in u. */
void bh_advect(bh_workspace *work, const bh_part *part, const double *t, bool with_inflow, const double *u,
               double *sum);

/* The watts that this stream brings in, less those that it takes out. */
double bh_advected_power(const bh_part *part, const double *t, const double *u);

#endif
