/* Closed forms for porous tissue under a surface flux at y = 0, with blood flowing along x. Blood and tissue each have
 * their own temperature. */
#ifndef POROUS_H
#define POROUS_H

#include <stdbool.h>

typedef struct {
    bool fixed_core; /* Model II; otherwise Model I, with an insulated core */
    double depth, k_blood, k_tissue;
    double exchange;    /* between blood and tissue, in W/(m3 K); infinite for the equilibrium limit */
    double carried;     /* rho c u */
    double flux, heat;  /* at the surface, and per volume of the whole medium */
    double inlet, core; /* temperatures */
} porous_slab;

typedef struct {
    double blood, tissue;       /* temperatures at the point */
    double surface, mean_blood; /* temperatures of its cross-section */
    double nusselt;
    double flux_share; /* the surface flux that the profile carries, over the one prescribed */
} porous_state;

/* The paper's closed forms. Model I is exact far from the inlet. Model II is kept as printed: it is no solution of
 * the problem, as its flux_share shows. */
porous_state porous_printed(const porous_slab *slab, double x, double y);

/* The true solution far from the inlet. */
porous_state porous_far_field(const porous_slab *slab, double x, double y);

/* The true surface temperature of Model II at any x > 0, without conduction along the flow. */
double porous_fixed_core_surface(const porous_slab *slab, double x);

#endif
