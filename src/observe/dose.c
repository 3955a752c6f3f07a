#include "observe/dose.h"

#include "base/parallel.h"
#include "base/vector.h"
#include "blocks/model/part.h"
#include "formula/units.h"
#include "observe/lesion.h"

#include <math.h>
#include <stdint.h>
#include <string.h>

/* 2^x to 1e-10, in arithmetic that vectorizes. It saturates well short of overflow. */
static inline double fast_exp2(double x)
{
    const double shifter = 0x1.8p52; /* adding it leaves round(x) in the low bits */
    x = x < -900 ? -900 : x > 900 ? 900 : x;
    double shifted = x + shifter, f = (x - (shifted - shifter)) * M_LN2, square = f * f, power;
    uint64_t bits;
    memcpy(&bits, &shifted, sizeof bits);
    bits = (bits + 1023) << 52;
    memcpy(&power, &bits, sizeof bits);
    double even = 1680 + square * (180 + square), odd = f * (840 + 20 * square); /* the [4/4] Pade form of exp(f) */
    return power * (even + odd) / (even - odd);
}

/* R^(43 - T), in equivalent minutes per minute. */
static inline double cem43_rate(double celsius)
{
    return fast_exp2(celsius < 43 ? 2 * (celsius - 43) : celsius - 43);
}

typedef struct {
    const double *u;
    double reference, seconds, *dose;
    double log2_factor, barrier; /* the damage rate is 2^(log2_factor - barrier / kelvin) */
} exposure;

BH_KERNEL static double add_cem43(const void *context, int begin, int end)
{
    const exposure e = *(const exposure *)context;
    double minutes = e.seconds / 60;
#pragma omp simd
    for (int i = begin; i < end; i++)
        e.dose[i] += minutes * cem43_rate(e.reference + e.u[i]);
    return 0;
}

BH_KERNEL static double add_damage(const void *context, int begin, int end)
{
    const exposure e = *(const exposure *)context;
#pragma omp simd
    for (int i = begin; i < end; i++) {
        double kelvin = e.reference + BH_ZERO_CELSIUS + e.u[i];
        e.dose[i] += e.seconds * fast_exp2(e.log2_factor - e.barrier / (kelvin > 1 ? kelvin : 1));
    }
    return 0;
}

void bh_dose_add(bh_dose_meter *meter, const double *y, double seconds)
{
    const bh_model *model = meter->outcome->model;
    bh_parallel(add_cem43, &(exposure){y, model->reference, seconds, meter->outcome->cem43}, model->grid->count, 2);
    for (int i = 0; i < model->grid->block_count; i++) {
        const bh_part *part = &model->parts[i];
        const bh_arrhenius *rate = &part->material->arrhenius;
        if (!meter->damage[i])
            continue;
        bh_gather(part, y, meter->local);
        bh_parallel(add_damage,
                    &(exposure){meter->local, model->reference, seconds, meter->damage[i], log2(rate->frequency_factor),
                                rate->activation_energy / (BH_GAS_CONSTANT * M_LN2)},
                    part->block->count, 2);
    }
}

/* Where a quantity went from `before` to `after` within the time from t on, sets when it first reached the level. */
static void note_crossing(double *when, double level, double before, double after, double t, double length)
{
    if (isnan(*when) && after >= level)
        *when = t + (before >= level ? 0 : length * (level - before) / (after - before));
}

/* The parabola through the three temperatures is followed in short pieces, which also resolves the kink at 43 C. */
void bh_dose_probe(bh_dose_meter *meter, int probe, double t, double length, const double celsius[3])
{
    const bh_scenario *scenario = meter->outcome->scenario;
    const bh_arrhenius *arrhenius = meter->probe_rates[probe];
    bh_probe_outcome *out = &meter->outcome->probes[probe];
    double slope = 4 * celsius[1] - 3 * celsius[0] - celsius[2], bend = 2 * (celsius[0] - 2 * celsius[1] + celsius[2]);
    int pieces = 1 + (int)fmin(63, 32 * (fabs(slope) + fabs(bend)));
    for (int piece = 0; piece < pieces; piece++) {
        double dose = out->cem43, damage = out->arrhenius, ends[3], short_length = length / pieces;
        for (int k = 0; k < 3; k++) {
            double s = (piece + k / 2.0) / pieces, seconds = short_length * (k == 1 ? 4 : 1) / 6;
            ends[k] = celsius[0] + s * (slope + s * bend);
            out->cem43 += seconds / 60 * cem43_rate(ends[k]);
            if (arrhenius)
                out->arrhenius += seconds * exp(fmin(bh_log_damage_rate(arrhenius, ends[k]), 600));
        }
        double from = t + piece * short_length;
        note_crossing(&out->time_to_threshold, scenario->probes.items[probe].threshold, ends[0], ends[2], from,
                      short_length);
        note_crossing(&out->time_to_lesion, scenario->dose.cem43_threshold, dose, out->cem43, from, short_length);
        note_crossing(&out->time_to_damage, scenario->dose.damage_threshold, damage, out->arrhenius, from,
                      short_length);
    }
}

/* Doses span many orders of magnitude, so it is their logarithm that is interpolated. Below the dose of a steady
 * 43 C it grows twice as fast per kelvin, which this evens out. */
static double smooth_dose(double minutes, double duration)
{
    double level = log2(fmax(minutes, 1e-300) * 60 / duration);
    return level < 0 ? level / 2 : level;
}

static bh_status measure_block(bh_dose_meter *meter, const bh_block *block, const double *damage, bh_error *error)
{
    bh_outcome *outcome = meter->outcome;
    const bh_scenario *scenario = outcome->scenario;
    bh_region_outcome *region = &outcome->regions[block->region - scenario->regions.items];
    bh_lesion lesion;
    bh_block_gather(outcome->grid, block, outcome->cem43, meter->local);
    for (int i = 0; i < block->count; i++)
        meter->local[i] = smooth_dose(meter->local[i], outcome->reached);
    BH_TRY(bh_measure_lesion(outcome->grid, block, meter->local,
                             smooth_dose(scenario->dose.cem43_threshold, outcome->reached), &lesion, error));
    region->lesion_volume += lesion.volume;
    if (!damage)
        return BIOHEAT_OK;
    BH_EACH_INDEX (i, block->shape) {
        double *shown = &outcome->arrhenius[bh_block_node(outcome->grid, block, i.at)];
        *shown = fmax(*shown, damage[i.flat]);
        meter->local[i.flat] = log2(fmax(damage[i.flat], 1e-300));
    }
    BH_TRY(
        bh_measure_lesion(outcome->grid, block, meter->local, log2(scenario->dose.damage_threshold), &lesion, error));
    region->damaged_volume = fmax(region->damaged_volume, 0) + lesion.volume;
    outcome->burn_depth = fmax(outcome->burn_depth, lesion.depth);
    return BIOHEAT_OK;
}

bh_status bh_dose_finish(bh_dose_meter *meter, bh_error *error)
{
    bh_outcome *outcome = meter->outcome;
    for (int i = 0; i < outcome->scenario->regions.count; i++)
        outcome->regions[i].lesion_volume = 0;
    for (int i = 0; i < outcome->grid->block_count && outcome->reached > 0; i++)
        BH_TRY(measure_block(meter, &outcome->grid->blocks[i], meter->damage[i], error));
    return BIOHEAT_OK;
}

bh_status bh_dose_create(bh_arena *arena, bh_outcome *outcome, bh_dose_meter *meter, bh_error *error)
{
    const bh_scenario *scenario = outcome->scenario;
    const bh_grid *grid = outcome->grid;
    bh_arena *lasting = outcome->model->arena;
    *meter = (bh_dose_meter){outcome, BH_NEW(arena, double *, grid->block_count), BH_NEW(arena, double, grid->count),
                             BH_NEW(arena, const bh_arrhenius *, scenario->probes.count)};
    BH_TRY(bh_arena_status(arena, error));
    outcome->cem43 = BH_NEW(lasting, double, grid->count);
    for (int i = 0; i < grid->block_count; i++)
        if (grid->blocks[i].region->material->arrhenius.node) {
            meter->damage[i] = BH_NEW(arena, double, grid->blocks[i].count);
            outcome->arrhenius = outcome->arrhenius ? outcome->arrhenius : BH_NEW(lasting, double, grid->count);
        }
    for (int i = 0; i < scenario->probes.count; i++) {
        int index[BH_AXES];
        for (int axis = 0; axis < BH_AXES; axis++)
            index[axis] = bh_axis_segment_at(&grid->axes[axis], scenario->probes.items[i].x[axis]);
        const bh_arrhenius *rate = &bh_grid_block(grid, index)->region->material->arrhenius;
        meter->probe_rates[i] = rate->node ? rate : NULL;
        outcome->probes[i].cem43 = 0;
        outcome->probes[i].arrhenius = rate->node ? 0 : NAN;
    }
    BH_TRY(bh_arena_status(lasting, error));
    return bh_arena_status(arena, error);
}
