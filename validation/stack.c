/* In each layer the transform is a particular part plus two exponentials that decay away from its two faces, so the
 * conditions at faces and interfaces make a small, well-scaled system. Talbot's contour inverts it; an oscillating
 * drive has poles outside that contour, which are added as the periodic response. */
#include "stack.h"

#include "laplace.h"

#include <math.h>

enum { MOST_LAYERS = 6, UNKNOWNS = 2 * MOST_LAYERS };

typedef double complex number;

/* The strengths of what drives the stack: everything constant, the top, and the beam. */
typedef struct {
    number constant, top, beam;
} drive;

typedef struct {
    number value[3], flux[3]; /* of the two exponentials and of the particular part; flux is -k du/dx */
} local_solution;

/* The parts of the solution of  -k u'' + sink u = sources, at this depth below the top of a layer. */
static local_solution solve_layer(const layer_stack *stack, int index, number s, drive d, double depth)
{
    const layer *l = &stack->layers[index];
    number k = l->conductivity * (1 + l->gradient_lag * s) / (1 + l->flux_lag * s);
    number sink = l->capacity * s + l->perfusion + k * stack->lateral;
    number m = csqrt(sink / k);
    number down = cexp(-m * depth), up = cexp(-m * (l->thickness - depth));
    number beam = d.beam * l->beam * exp(-l->absorption * depth) / (sink - k * l->absorption * l->absorption);
    return (local_solution){{down, up, d.constant * l->heat / sink + beam},
                            {k * m * down, -k * m * up, k * l->absorption * beam}};
}

/* Adds  of_value u + of_flux flux  of the layer `index` to a row. The particular part goes to the right side. */
static void add_condition(number *row, int size, int index, const local_solution *at, number of_value, number of_flux)
{
    for (int k = 0; k < 2; k++)
        row[2 * index + k] += of_value * at->value[k] + of_flux * at->flux[k];
    row[size] -= of_value * at->value[2] + of_flux * at->flux[2];
}

/* Gauss-Jordan with partial pivoting; the solution ends up in the last column. */
static void eliminate(int size, number rows[][UNKNOWNS + 1])
{
    for (int column = 0; column < size; column++) {
        int pivot = column;
        for (int i = column; i < size; i++)
            if (cabs(rows[i][column]) > cabs(rows[pivot][column]))
                pivot = i;
        number divisor = rows[pivot][column];
        for (int j = 0; j <= size; j++) {
            number scaled = rows[pivot][j] / divisor;
            rows[pivot][j] = rows[column][j];
            rows[column][j] = scaled;
        }
        for (int i = 0; i < size; i++) {
            number factor = i == column ? 0 : rows[i][column];
            for (int j = 0; j <= size; j++)
                rows[i][j] -= factor * rows[column][j];
        }
    }
}

/* The transform of the temperature at the depth x. The unknowns are the two amplitudes of each layer. */
static number response(const layer_stack *stack, number s, drive d, double x)
{
    int size = 2 * stack->count;
    int last = stack->count - 1;
    number rows[UNKNOWNS][UNKNOWNS + 1] = {{0}};
    local_solution top = solve_layer(stack, 0, s, d, 0);
    local_solution bottom = solve_layer(stack, last, s, d, stack->layers[last].thickness);
    add_condition(rows[0], size, 0, &top, stack->fixed_top ? 1 : stack->transfer, stack->fixed_top ? 0 : 1);
    rows[0][size] += d.top;
    add_condition(rows[size - 1], size, last, &bottom, stack->fixed_bottom ? 1 : 0, stack->fixed_bottom ? 0 : 1);
    for (int i = 1; i <= last; i++) {
        local_solution above = solve_layer(stack, i - 1, s, d, stack->layers[i - 1].thickness);
        local_solution below = solve_layer(stack, i, s, d, 0);
        /* The temperature is continuous, and the flux jumps by the plane source. */
        add_condition(rows[2 * i - 1], size, i, &below, 1, 0);
        add_condition(rows[2 * i - 1], size, i - 1, &above, -1, 0);
        add_condition(rows[2 * i], size, i, &below, 0, 1);
        add_condition(rows[2 * i], size, i - 1, &above, 0, -1);
        rows[2 * i][size] += d.constant * stack->layers[i].plane;
    }
    eliminate(size, rows);
    int index = 0;
    while (index < last && x > stack->layers[index].thickness)
        x -= stack->layers[index++].thickness;
    local_solution here = solve_layer(stack, index, s, d, x);
    return rows[2 * index][size] * here.value[0] + rows[2 * index + 1][size] * here.value[1] + here.value[2];
}

typedef struct {
    const layer_stack *stack;
    double x, omega;
    number periodic; /* the amplitude of the periodic response */
} sample;

/* The transform of the temperature without the periodic response. */
static number transient(const void *context, number s)
{
    const sample *at = context;
    const oscillation *top = &at->stack->top, *beam = &at->stack->beam;
    number swing = s / (s * s + at->omega * at->omega); /* the transform of cos(omega t) */
    drive d = {1 / s, top->level / s + top->swing * swing, beam->level / s + beam->swing * swing};
    return response(at->stack, s, d, at->x) -
           (at->periodic / (s - I * at->omega) + conj(at->periodic) / (s + I * at->omega)) / 2;
}

double stack_temperature(const layer_stack *stack, double x, double t)
{
    if (t <= 0)
        return 0;
    double omega = fmax(stack->top.omega, stack->beam.omega);
    number periodic = omega > 0 ? response(stack, I * omega, (drive){0, stack->top.swing, stack->beam.swing}, x) : 0;
    return invert_laplace(transient, &(sample){stack, x, omega, periodic}, t) + creal(periodic * cexp(I * omega * t));
}
