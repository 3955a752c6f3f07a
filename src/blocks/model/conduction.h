/* Conduction on one block. All arrays are local, and k has one coefficient per axis. */
#ifndef BH_CONDUCTION_H
#define BH_CONDUCTION_H

#include "blocks/model/part.h"
#include "blocks/model/workspace.h"

/* *sum = mass *sum + scale (-div k grad u), without the end fluxes. *sum may trade places with an inner work array. */
void bh_conduct(bh_workspace *work, const bh_part *part, const bh_coefficient *k, double scale, const double *u,
                double **sum);

/* sum += scale (-div k grad u), along the axes on which k is nodal. */
void bh_conduct_varying(bh_workspace *work, const bh_part *part, const bh_coefficient *k, double scale, const double *u,
                        double *sum);

/* Adds scale k du/dn on the faces of the collocated axes, or on those of the others. */
void bh_add_end_fluxes(bh_workspace *work, const bh_part *part, const bh_coefficient *k, double scale, const double *u,
                       double *sum, bool collocated);

#endif
