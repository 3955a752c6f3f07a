/* The maximum is sought in space at every sample that could be the peak, and in time at the vertex of the parabola
 * through the maxima of a panel. */
#include "observe/peak.h"

#include "base/vector.h"
#include "observe/ceiling.h"

#include <math.h>

/* Between the nodes of a resolved field, the rise exceeds that of the hottest node by less than this share. */
static const double OVERSHOOT_SHARE = 0.03;

/* In kelvins. A later maximum must be higher by the first to count, so that a plateau reports its beginning. A panel's
 * maxima must bend by the second to have a crest that is not rounding. Ringing below the third draws no warning. */
static const double HIGHER = 1e-10, LEAST_BEND = 1e-9, HARMLESS_RINGING = 0.01;

/* Point values may be off by this many times the largest tail. */
static const double ERROR_PER_TAIL = 3;

typedef struct {
    bh_observer base;
    const bh_observers *observers;
    const bh_problem *problem;
    const bh_resolution *resolution;
    bh_history *history;
    bh_peak *peak;
    double ceiling;
    bh_peak bounded;  /* the peak of the maxima after the ceiling has limited each */
    double maxima[3]; /* at the last three samples, the latest last */
    double *y;        /* scratch */
} peak_tracker;

/* The ceiling is that of the mean, so a ripple comes on top, with room for its crest between the nodes. */
static double ceiling_now(const peak_tracker *self)
{
    return self->ceiling + 2 * self->observers->lift;
}

/* The maximum in Celsius. It is sought between the nodes if it is wanted exactly or could be the peak. */
static double track(peak_tracker *self, double t, const double *y, bool exactly)
{
    const bh_system *system = self->problem->system;
    const bh_field *tissue = bh_tissue(system);
    double nodal = bh_maximum(system->communicator, bh_largest(tissue->space->count, y + tissue->first));
    if (!exactly && tissue->reference + nodal + OVERSHOOT_SHARE * fabs(nodal) < self->bounded.temperature)
        return tissue->reference + nodal;
    bh_peak found = bh_field_maximum(tissue->space, y + tissue->first);
    double maximum = found.temperature += tissue->reference;
    found.t = t;
    bh_system_place(system, t, found.x);
    if (found.temperature > self->peak->temperature + HIGHER)
        *self->peak = found;
    found.temperature = fmin(found.temperature, ceiling_now(self));
    if (found.temperature > self->bounded.temperature + HIGHER)
        self->bounded = found;
    return maximum;
}

static void sample(bh_observer *observer, const bh_step *step, double t, const double *y)
{
    (void)step;
    peak_tracker *self = (peak_tracker *)observer;
    double *row = self->history->newest;
    self->maxima[0] = self->maxima[1];
    self->maxima[1] = self->maxima[2];
    self->maxima[2] = track(self, t, y, row != NULL);
    if (row) {
        row[BH_AT_MAXIMUM] = self->maxima[2];
        row[BH_AT_CEILING] = ceiling_now(self);
    }
}

/* Where the maximum crests inside a panel, looks at the crest itself. */
static bh_status inspect_crest(bh_observer *observer, const bh_panel *panel, bh_error *error)
{
    peak_tracker *self = (peak_tracker *)observer;
    const double *m = self->maxima;
    double curvature = m[0] - 2 * m[1] + m[2], offset = (m[0] - m[2]) / (2 * curvature);
    bool crests = !panel->step->jump && !panel->swing && curvature < -LEAST_BEND && fabs(offset) < 1;
    if (!(crests && m[1] - curvature * offset * offset / 2 > self->bounded.temperature))
        return BIOHEAT_OK;
    double t = panel->from + (panel->to - panel->from) * (1 + offset) / 2;
    BH_TRY(bh_step_interpolate(panel->step, t, self->y, error));
    track(self, t, self->y, true);
    return BIOHEAT_OK;
}

/* What passes the ceiling is ringing, and no peak. Thermal waves can focus, so with them the peak is overruled only by
 * as much as the grid may be off. */
static bh_status discount_ringing(bh_observer *observer, const bh_ending *ending, bh_error *error)
{
    (void)ending, (void)error;
    peak_tracker *self = (peak_tracker *)observer;
    const bh_problem *problem = self->problem;
    bool waves = problem->system->has_waves, resolved = self->resolution->resolved;
    double excess = self->peak->temperature - self->bounded.temperature;
    if (waves && resolved && excess > ERROR_PER_TAIL * self->resolution->worst)
        return BIOHEAT_OK;
    if (waves && !resolved && excess > HARMLESS_RINGING && problem->scenario->solver.accuracy == 0)
        bh_warn(problem->warnings,
                "the solution reaches %.4g C, more than the sources can give without any loss of heat; on this grid "
                "that is taken for ringing, and the peak is reported as %.5g C",
                self->peak->temperature, self->bounded.temperature);
    *self->peak = self->bounded;
    for (int i = 0; i < self->history->rows; i++) {
        double *row = bh_history_row(self->history, i);
        row[BH_AT_MAXIMUM] = fmin(row[BH_AT_MAXIMUM], row[BH_AT_CEILING]);
    }
    return BIOHEAT_OK;
}

bh_status bh_observe_peak(bh_observers *observers, const bh_energy *energy, const bh_resolution *resolution,
                          bh_history *history, bh_peak *peak, bh_error *error)
{
    bh_observer hooks = {.sample = sample, .panel = inspect_crest, .finish = discount_ringing};
    peak_tracker *self = bh_add_observer(observers, sizeof *self, hooks);
    double *y = BH_NEW(observers->arena, double, observers->problem->system->core);
    BH_TRY(bh_observers_status(observers, error));
    *peak = (bh_peak){-INFINITY};
    *self =
        (peak_tracker){self->base, observers, observers->problem, resolution, history, peak, .bounded = *peak, .y = y};
    return bh_observe_ceiling(observers, energy, &self->ceiling, error);
}
