/* Velocity profiles of fully developed flow. A profile is three numbers, with which the velocity over its mean is
 * profile[0] + pulsation (profile[1] cos(omega t) + profile[2] sin(omega t)). */
#ifndef BH_WOMERSLEY_H
#define BH_WOMERSLEY_H

#include "scenario/scenario.h"

/* The profile at s, from 0 in the middle to 1 at the wall, of a tube or a plane channel with Womersley number alpha. */
void bh_womersley_profile(bool tube, double alpha, double s, double profile[3]);

/* alpha = R sqrt(omega rho / mu) of the region's flow, with R its radius or half-width; 0 if it does not pulse. */
double bh_womersley_number(const bh_scenario *scenario, const bh_region *region);

/* The profile of the region's flow at the coordinate x across it. For plug flow only profile[0] is set. */
void bh_flow_profile(const bh_scenario *scenario, const bh_region *region, double x, double profile[3]);

/* The velocity at that coordinate, averaged over a beat. */
double bh_mean_velocity(const bh_scenario *scenario, const bh_region *region, double across);

#endif
