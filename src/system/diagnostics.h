/* What a system can tell observers about a state beyond its fields: where its heat comes from, how well it is resolved,
 * and what follows from it along a flow. */
#ifndef BH_DIAGNOSTICS_H
#define BH_DIAGNOSTICS_H

#include "base/shape.h"
#include "scenario/document.h"

#include <math.h>

/* Where heat comes from. */
typedef enum {
    BH_FROM_SOURCES,
    BH_FROM_METABOLISM,
    BH_FROM_PERFUSION,
    BH_FROM_BOUNDARIES,
    BH_FROM_FLOW,
    BH_FROM_FLUX_LAW, /* matching k dT/dn in place of the lagged flux creates heat */
    BH_HEAT_KINDS
} bh_heat_kind;

/* The heat balance at one instant. */
typedef struct {
    double gains[BH_HEAT_KINDS]; /* W */
    double gross;                /* the sum of the magnitudes of all contributions to the gains */
    double content;              /* J above the reference, where the heat capacity does not depend on temperature */
    double storing;              /* W that go into storage elsewhere */
    double steepest;             /* K/s: the hottest point cannot warm faster, even without loss; may be infinite */
    double warmest_inflow;       /* in kelvins, of blood that enters where no unknown is prescribed; 0 if none does */
    double *sources;             /* W of each of the scenario's sources, if the caller provides the room; else NULL */
    int source_count;
} bh_power;

/* Adds one contribution to the balance. */
static inline void bh_gain(bh_power *power, bh_heat_kind kind, double watts)
{
    power->gains[kind] += watts;
    power->gross += fabs(watts);
}

/* The same for the scenario's source with this index. */
static inline void bh_gain_from_source(bh_power *power, int source, double watts)
{
    bh_gain(power, BH_FROM_SOURCES, watts);
    if (power->sources)
        power->sources[source] += watts;
}

/* The sizes against which an imbalance is judged. */
typedef struct {
    double capacity;    /* J/K of the whole domain */
    double conductance; /* W/K, roughly, by which it exchanges heat within itself and with the blood */
    double unevenness;  /* J that an uneven start has to move about */
} bh_heat_scales;

/* Estimates the error of a space. The tail of a tile along an axis is the part of the solution, in K, at the limit of
 * what its nodes can represent. Each discretization's own data starts with this. */
typedef struct bh_tail_gauge {
    /* Fills in the tails of every tile for the state y. */
    void (*measure)(struct bh_tail_gauge *gauge, const double *y, double (*tails)[BH_AXES]);
} bh_tail_gauge;

/* The source, boundary, material or start whose shape the nodes miss most, and by what share of its integral. */
typedef struct {
    double share;
    const bh_node *owner;
} bh_misfit;

/* Porous tissue along its flow, per node of that axis of the final space. */
typedef struct {
    int axis; /* -1 if there is nothing to report */
    double *surface_temperature, *mean_blood_temperature, *nusselt;
} bh_porous_profile;

typedef struct {
    double equilibration_length[2]; /* of the vessel with each coupling; NaN where it has no closed form */
    bh_porous_profile porous;
} bh_flow_profiles;

#endif
