/* With eta = y / D and theta = kt (T - Ts) / (qs D), both models are a parabola P = p1 eta + c eta^2 / 2 plus a
 * boundary layer s of width 1 / lambda, which is symmetric about eta = H:
 *
 *     (1 + kappa) theta_blood = P - s,      (1 + kappa) theta_tissue = P + kappa s,
 *     s = (c + (1 + kappa) phi) / ((1 + kappa) Bi) (1 - cosh(lambda (H - eta)) / cosh(lambda H)).
 *
 * The models differ in p1, c, H and the surface temperature Ts. */
#include "porous.h"

#include "laplace.h"

#include <math.h>

/* The scales and dimensionless groups of a slab of depth D under the flux qs. */
typedef struct {
    double kappa;      /* k_blood / k_tissue */
    double sum;        /* 1 + kappa */
    double biot;       /* Bi = exchange D^2 / k_tissue */
    double phi;        /* the heat from within, over that from the surface */
    double scale;      /* the kelvins for each unit of P and s */
    double length;     /* the scale of x */
    double half;       /* H */
    double lambda;     /* sqrt(Bi (1 + kappa) / kappa) */
    double mean_layer; /* the mean over the depth of the last factor of s */
} groups;

static groups groups_of(const porous_slab *slab)
{
    groups g = {.kappa = slab->k_blood / slab->k_tissue, .half = slab->fixed_core ? 0.5 : 1};
    g.sum = 1 + g.kappa;
    g.biot = slab->exchange * slab->depth * slab->depth / slab->k_tissue;
    g.phi = slab->depth * slab->heat / slab->flux;
    g.scale = slab->flux * slab->depth / (slab->k_tissue * g.sum);
    g.length = slab->carried * slab->depth * slab->depth / slab->k_tissue;
    g.lambda = sqrt(g.biot * g.sum / g.kappa);
    g.mean_layer = 1 - tanh(g.lambda * g.half) / (g.lambda * g.half);
    return g;
}

/* The mean of the blood's theta over the depth. */
static double mean_theta(const groups *g, double p1, double c)
{
    return (p1 / 2 + c / 6 - (c + g->sum * g->phi) / (g->sum * g->biot) * g->mean_layer) / g->sum;
}

/* The ratio of hyperbolic cosines is written with decaying exponentials, which neither overflow nor cancel. */
static porous_state profile(const groups *g, double p1, double c, double surface, double eta)
{
    double parabola = p1 * eta + c * eta * eta / 2;
    double layer_part = 0;
    double mean = mean_theta(g, p1, c);
    if (isfinite(g->biot))
        layer_part = (c + g->sum * g->phi) / (g->sum * g->biot) * expm1(-g->lambda * eta) *
                     expm1(-g->lambda * (2 * g->half - eta)) / (1 + exp(-2 * g->lambda * g->half));
    return (porous_state){.blood = surface + g->scale * (parabola - layer_part),
                          .tissue = surface + g->scale * (parabola + g->kappa * layer_part),
                          .surface = surface,
                          .mean_blood = surface + g->sum * g->scale * mean,
                          .nusselt = -2 / (g->kappa * mean),
                          .flux_share = -p1};
}

porous_state porous_far_field(const porous_slab *slab, double x, double y)
{
    groups g = groups_of(slab);
    if (slab->fixed_core)
        return profile(&g, -1, -g.phi, slab->core + g.scale * (1 + g.phi / 2), y / slab->depth);
    double mean_blood = slab->inlet + g.sum * g.scale * (1 + g.phi) * x / g.length;
    return profile(&g, -1, 1, mean_blood - g.sum * g.scale * mean_theta(&g, -1, 1), y / slab->depth);
}

porous_state porous_printed(const porous_slab *slab, double x, double y)
{
    if (!slab->fixed_core)
        return porous_far_field(slab, x, y);
    groups g = groups_of(slab);
    double lag = g.mean_layer / (g.sum * g.biot);
    double divisor = 7.0 / 12 + lag;
    double far_mean = g.scale * (0.5 + g.phi * (7.0 / 12 - g.kappa * lag));
    double fading = (slab->inlet - slab->core - far_mean) * exp(-g.sum * x / (divisor * g.length));
    double surface = slab->core + g.scale * (1 + g.phi) + fading / divisor;
    double core = (slab->core - surface) / g.scale; /* (1 + kappa) theta at the core */
    return profile(&g, core - (1 + core) / 2, 1 + core, surface, y / slab->depth);
}

/* Transformed along x, the rises B of the blood and T of the tissue above the core follow
 *
 *     kb B'' = exchange (B - T) + carried (s B - inlet),      kt T'' = exchange (T - B) - heat / s.
 *
 * The solution is a constant plus two modes f'' = m^2 f in T, of which B has the multiples 1 - kt m^2 / exchange. Both
 * phases are 0 at the core and share the unknown value at the surface, which the flux there determines. */
static double complex surface_rise(const void *context, double complex s)
{
    const porous_slab *slab = context;
    double kb = slab->k_blood, kt = slab->k_tissue, h = slab->exchange;
    double complex blood = (slab->heat / (slab->carried * s) + slab->inlet - slab->core) / s;
    double complex tissue = blood + slab->heat / (h * s);
    double complex trace = (h + slab->carried * s) / kb + h / kt, determinant = slab->carried * s * h / (kb * kt);
    double complex root = csqrt(trace * trace - 4 * determinant), squares[] = {(trace + root) / 2, (trace - root) / 2};
    double complex conductance = 0, driving = slab->flux / s;
    for (int i = 0; i < 2; i++) {
        double complex own = 1 - kt * squares[i] / h, other = 1 - kt * squares[1 - i] / h;
        double complex m = csqrt(squares[i]), conduction = (kb * own + kt) * m / (own - other);
        conductance += conduction * (1 - other) / ctanh(m * slab->depth);
        driving += conduction * (blood - other * tissue) * ctanh(m * slab->depth / 2);
    }
    return driving / conductance;
}

double porous_fixed_core_surface(const porous_slab *slab, double x)
{
    return slab->core + invert_laplace(surface_rise, slab, x);
}
