/* Scratch arrays that all terms share. None keeps its content from one call of the model to the next. */
#ifndef BH_WORKSPACE_H
#define BH_WORKSPACE_H

/* Each local array holds any block, also on the flux points of a varying conductivity. Functions that cannot work in
 * place let two of them trade places, so a pointer to one must be read again after such a call. */
typedef struct {
    double *values;    /* u, or the vector that the Jacobian is applied to */
    double *potential; /* u + gradient_lag u' */
    double *sum;       /* the rows as they are built up */
    double *spare;
    double *inner[3]; /* belong to conduction.c and flow.c */
    double *rows;     /* not local: one entry per core unknown */
} bh_workspace;

#endif
