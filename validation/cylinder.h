/* The exact steady state of a vessel on the axis of a perfused cylinder, with radial conduction only. All values are in
 * SI units and Celsius. */
#ifndef CYLINDER_H
#define CYLINDER_H

typedef struct {
    double inner, outer;                  /* radii */
    double conductivity, perfusion, heat; /* of the tissue; perfusion in W/(m3 K), which may be 0 */
    double arterial, outer_temperature;
    double transfer;   /* the heat transfer coefficient of the wall */
    double carried;    /* rho c v of the blood */
    double blood_heat; /* the source in the blood, per volume */
    double inlet;      /* the temperature of the blood at z = 0 */
} vessel_cylinder;

/* The length over which the blood's distance from its final temperature falls by the factor e. */
double cylinder_equilibration_length(const vessel_cylinder *c);

/* The temperature of the blood at the distance z from the inlet. */
double cylinder_blood(const vessel_cylinder *c, double z);

/* The temperature of the tissue, for inner <= r <= outer. */
double cylinder_tissue(const vessel_cylinder *c, double r, double z);

#endif
