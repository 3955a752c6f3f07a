/* A stack of perfused layers at rest at t = 0, solved by numerical inversion of its exact Laplace transform.
 * Temperatures are rises, and the arterial one is 0. */
#ifndef STACK_H
#define STACK_H

#include <stdbool.h>

typedef struct {
    double thickness, conductivity, capacity, perfusion, heat;
    double flux_lag, gradient_lag; /* of the dual-phase-lag law; both are 0 for Fourier's */
    double beam, absorption;       /* a source beam exp(-absorption (x - top of the layer)), times that of the stack */
    double plane;                  /* a plane source at its top */
} layer;

/* The signal  level + swing cos(omega t), from t = 0 on. A stack has one omega at most. */
typedef struct {
    double level, swing, omega;
} oscillation;

typedef struct {
    const layer *layers;          /* from the top down */
    int count;                    /* at most six */
    bool fixed_top, fixed_bottom; /* the bottom is at 0, or else insulated */
    oscillation top;              /* temperature; or flux, to which -transfer u is added */
    double transfer;
    oscillation beam;
    double lateral; /* squared wavenumber of a mode across the layers */
} layer_stack;

/* The rise at the depth x below the top, at the time t. */
double stack_temperature(const layer_stack *stack, double x, double t);

#endif
