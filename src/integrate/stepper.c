/* The error weights that all integrators use. They measure a temperature by its change since the start, so that rtol
 * does not depend on the zero of the scale. */
#include "integrate/stepper.h"

#include "base/vector.h"

void bh_integration_weights(const bh_integration *integration, const double *y, double *weights)
{
    const bh_system *system = integration->system;
    bh_error_weights(system->controlled, y, integration->origin, integration->rtol, integration->atol,
                     integration->weight_factor, weights);
    bh_fill(system->size - system->controlled, 0, weights + system->controlled);
}
