/* The ringing dies away as the tail of the change since the jump does. */
#include "observe/ringing.h"

#include "base/vector.h"

/* Ringing is 20 to 30 % of the jump at first. Later it falls more slowly than the tail for a while, and in the
 * semi-discrete solution of a step on Chebyshev nodes reaches 0.7 of jump x tail / first tail. So the allowance starts
 * at the whole jump. A direction counts if it has this share of that. */
static const double DIRECTION_SHARE = 0.35;

/* The tail passes through zero on its way, where the ringing does not. That falls about as time to this power. */
static const double FASTEST_DECAY = 1.5;

/* Ringing below this many kelvins, or this share of solver.accuracy, is left in. */
static const double LEAST_RINGING = 1e-3, ACCURACY_SHARE = 0.05;

typedef struct {
    bh_observer base;
    const bh_observers *observers;
    const bh_energy *energy;
    bh_ringing *ringing;
    bh_tail_gauge *gauge;
    double (*tails)[BH_AXES], *change;
    double per_tail, least; /* the allowance for each kelvin of tail, and where it ends */
    double began, age;      /* the time of the jump, and how long after it the latest step began */
} listener;

const double *bh_pass_over_field(const bh_ringing *ringing, const bh_field *tissue, const double *y, double *scratch)
{
    if (ringing->allowance == 0)
        return y + tissue->first;
    for (int node = 0; node < tissue->space->count; node++)
        scratch[node] = bh_pass_over(ringing, ringing->before[tissue->first + node], y[tissue->first + node]);
    return scratch;
}

static double tail_of_change(listener *self, const double *y)
{
    const bh_system *system = self->observers->problem->system;
    bh_combine(system->core, 1, y, -1, self->ringing->before, self->change);
    self->gauge->measure(self->gauge, self->change, self->tails);
    return bh_maximum(system->communicator, bh_largest(BH_AXES * bh_tissue(system)->space->tile_count, self->tails[0]));
}

/* The gauge has no tails for a vessel's line, so a jump there would never be seen to die away. */
static bool is_on_line(const bh_system *system, int unknown)
{
    for (const bh_field *field = system->fields; field < system->fields + system->field_count; field++)
        if (field->space != bh_tissue(system)->space && unknown >= field->first &&
            unknown < field->first + field->space->count)
            return true;
    return false;
}

/* The jump is what the first instant after a switch changes. */
static void begin_ringing(listener *self, double t, const double *y)
{
    const bh_system *system = self->observers->problem->system;
    bh_ringing *ringing = self->ringing;
    const double *before = self->observers->latest;
    double up = 0, down = 0, at_wall = 0;
    for (int unknown = 0; unknown < system->core; unknown++) {
        if (is_on_line(system, unknown))
            continue;
        up = fmax(up, y[unknown] - before[unknown]);
        down = fmax(down, before[unknown] - y[unknown]);
    }
    for (int i = 0; i < system->structure->dirichlet_count; i++)
        if (!is_on_line(system, system->structure->dirichlet[i]))
            at_wall = fmax(at_wall, fabs(y[system->structure->dirichlet[i]] - before[system->structure->dirichlet[i]]));
    up = bh_maximum(system->communicator, up);
    down = bh_maximum(system->communicator, down);
    double allowance = fmax(up, down), least = DIRECTION_SHARE * allowance;
    if (allowance <= fmax(self->least, ringing->allowance))
        return;
    *ringing = (bh_ringing){
        allowance, 0, up > least, down > least, bh_maximum(system->communicator, at_wall) > least, ringing->before};
    bh_copy(system->core, before, ringing->before);
    self->began = t;
    self->age = 0;
    self->per_tail = allowance / tail_of_change(self, y);
    if (!isfinite(self->per_tail))
        ringing->allowance = 0;
}

/* The samples of a step lie after its start, so the tail there bounds their ringing. */
static bh_status step(bh_observer *observer, const bh_step *taken, bh_error *error)
{
    (void)error;
    listener *self = (listener *)observer;
    bh_ringing *ringing = self->ringing;
    double age = taken->start - self->began;
    if (ringing->allowance > 0) {
        double slowest = ringing->allowance * pow(self->age / age, FASTEST_DECAY);
        ringing->allowance =
            fmin(ringing->allowance, fmax(self->per_tail * tail_of_change(self, self->observers->latest), slowest));
    }
    self->age = age;
    if (ringing->allowance <= self->least)
        ringing->allowance = 0;
    if (taken->jump == 1)
        begin_ringing(self, taken->start, taken->y);
    ringing->heated += isfinite(self->energy->headroom) ? self->energy->headroom : 0; /* a flux gives no bound */
    return BIOHEAT_OK;
}

static void keep(bh_observer *observer, bh_archive *archive)
{
    listener *self = (listener *)observer;
    bh_ringing *ringing = self->ringing;
    BH_KEEP(archive, ringing->allowance);
    BH_KEEP(archive, ringing->heated);
    BH_KEEP(archive, ringing->rose);
    BH_KEEP(archive, ringing->fell);
    BH_KEEP(archive, ringing->at_wall);
    BH_KEEP_ALL(archive, ringing->before, self->observers->problem->system->core);
    BH_KEEP(archive, self->per_tail);
    BH_KEEP(archive, self->began);
    BH_KEEP(archive, self->age);
}

bh_status bh_observe_ringing(bh_observers *observers, const bh_energy *energy, bh_ringing *ringing, bh_error *error)
{
    const bh_system *system = observers->problem->system;
    double accuracy = observers->problem->scenario->solver.accuracy;
    *ringing = (bh_ringing){0};
    if (!system->clock.is_time || !system->ops->tail_gauge)
        return BIOHEAT_OK;
    listener *self = bh_add_observer(observers, sizeof *self, (bh_observer){.step = step, .keep = keep});
    BH_TRY(bh_observers_status(observers, error));
    *self =
        (listener){self->base,
                   observers,
                   energy,
                   ringing,
                   .tails = bh_allocate(observers->arena, bh_tissue(system)->space->tile_count, sizeof *self->tails),
                   .change = BH_NEW(observers->arena, double, system->core),
                   .least = accuracy > 0 ? fmin(LEAST_RINGING, ACCURACY_SHARE * accuracy) : LEAST_RINGING};
    ringing->before = BH_NEW(observers->arena, double, system->core);
    BH_TRY(bh_observers_status(observers, error));
    return system->ops->tail_gauge(system, observers->arena, &self->gauge, error);
}
