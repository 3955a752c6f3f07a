/* Saltelli's pick-and-freeze design on Sobol's sequence, with Owen's nested scrambling. Scrambling makes each point
 * uniformly distributed and keeps the sequence even. Any 2^m successive points that start at a multiple of 2^m are a
 * net, which covers the cube evenly on its own. Such a net is a block here. */
#include "studies/sample_design.h"

#include <gsl/gsl_qrng.h>
#include <math.h>

/* There are from so many to twice as many blocks, which leaves less than a ninth of the allowed runs unused. More
 * blocks would be smaller, and overstate the sampling error more. */
enum { USUAL_BLOCKS = 8 };

enum { BITS = 32 };

/* The output function of SplitMix64, in which each bit depends on all bits of x. */
static uint64_t mix(uint64_t x)
{
    x += 0x9e3779b97f4a7c15U;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9U;
    x = (x ^ x >> 27) * 0x94d049bb133111ebU;
    return x ^ x >> 31;
}

/* Flips each binary digit by a coin of its own for each value of the digits before it. */
static double scramble(double x, uint64_t key)
{
    uint64_t digits = (uint64_t)ldexp(x, BITS), marked = digits | 1ULL << BITS;
    for (int bit = 0; bit < BITS; bit++)
        digits ^= (mix(key ^ marked >> (bit + 1)) & 1) << bit;
    return ldexp((double)digits + 0.5, -BITS);
}

bh_status bh_design_create(bh_arena *arena, int inputs, int most_runs, uint64_t seed, bh_design *design,
                           bh_error *error)
{
    int members = inputs > 1 && most_runs >= BH_FEWEST_BLOCKS * (inputs + 2) ? inputs + 2 : 1, groups = 1;
    while (most_runs / members / groups >= 2 * USUAL_BLOCKS)
        groups *= 2;
    int blocks = most_runs / members / groups, dimensions = 2 * inputs;
    *design = (bh_design){inputs,
                          members,
                          groups,
                          blocks,
                          members * groups * blocks,
                          BH_NEW(arena, double, (groups * blocks * dimensions))};

    /* gsl_qrng_alloc would end the process if memory ran out. */
    gsl_qrng sequence = {gsl_qrng_sobol, dimensions, gsl_qrng_sobol->state_size(dimensions)};
    sequence.state = bh_allocate(arena, 1, sequence.state_size);
    BH_TRY(bh_arena_status(arena, error));
    gsl_qrng_init(&sequence);
    for (int group = 0; group < groups * blocks; group++) {
        double *point = design->points + (size_t)group * dimensions;
        if (group > 0) /* GSL leaves out the origin, which the first net needs */
            gsl_qrng_get(&sequence, point);
        for (int d = 0; d < dimensions; d++)
            point[d] = scramble(point[d], mix(mix(seed) + d));
    }
    return BIOHEAT_OK;
}

unsigned bh_design_mixture(const bh_design *design, int member)
{
    return member < 2 ? member * ((1U << design->inputs) - 1) : 1U << (member - 2);
}

double bh_design_point(const bh_design *design, int run, int input)
{
    const double *point = design->points + (size_t)(run / design->members) * 2 * design->inputs;
    unsigned from_b = bh_design_mixture(design, run % design->members) >> input & 1;
    return point[2 * input + from_b];
}
