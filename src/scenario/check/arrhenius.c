/* The presets are tables in temperature. docs/models.md gives their source. */
#include "scenario/check/arrhenius.h"

#include <math.h>

/* E/R is 8.3 times smaller than E. Constants that were fitted to tissue give a rate near 1/s somewhere between these
 * temperatures, in kelvins. */
static const double COLDEST_DENATURATION = 273, HOTTEST_DENATURATION = 500;

/* Tissue rests at this many degrees Celsius, and should survive a day of that. */
static const double RESTING = 37, DAY = 86400;

enum { MOST_PRESET_ROWS = 2 };

/* In the order of bh_arrhenius_names. Two rows at one temperature make a jump. */
static const struct {
    int rows;
    double at[MOST_PRESET_ROWS], factors[MOST_PRESET_ROWS], energies[MOST_PRESET_ROWS], onset;
} presets[] = {{1, {0}, {3.1e98}, {75000 * BH_GAS_CONSTANT}, -INFINITY},
               {2, {50, 50}, {2.185e124, 1.823e51}, {93534.9 * BH_GAS_CONSTANT, 39109.8 * BH_GAS_CONSTANT}, 44}};

static bh_status complete(bh_reader *reader, const bh_arrhenius *arrhenius, const char *key, const double *column,
                          bh_value *value)
{
    bh_table table = {presets[arrhenius->preset].rows, presets[arrhenius->preset].at, column};
    if (bh_node_child(arrhenius->node, key))
        return BIOHEAT_OK;
    if (!bh_node_child(arrhenius->node, "preset"))
        return bh_reject(reader->error, arrhenius->node, key, "this key is missing; add it, or a preset");
    *value = table.rows == 1 ? (bh_value){BH_CONSTANT, .constant = column[0]}
                             : (bh_value){BH_TABLE, BH_OF_TEMPERATURE, .table = table};
    return BIOHEAT_OK;
}

/* At any temperature that tissue may have, the logarithm of the rate must exist. */
static bh_status check_positive(bh_reader *reader, const bh_node *node, const char *key, const bh_value *value)
{
    for (int celsius = 0; celsius <= 100; celsius++) {
        double found = bh_value_at(value, &(bh_point){.temperature = celsius});
        if (!(found >= 0 && isfinite(found)))
            return bh_reject(reader->error, node, key, "it is %g at %d C; keep it finite and not negative", found,
                             celsius);
    }
    return BIOHEAT_OK;
}

bh_status bh_check_arrhenius(bh_reader *reader, bh_arrhenius *arrhenius)
{
    const bh_node *node = arrhenius->node;
    if (!node)
        return BIOHEAT_OK;
    BH_TRY(complete(reader, arrhenius, "frequency_factor", presets[arrhenius->preset].factors,
                    &arrhenius->frequency_factor));
    BH_TRY(complete(reader, arrhenius, "activation_energy", presets[arrhenius->preset].energies,
                    &arrhenius->activation_energy));
    BH_TRY(check_positive(reader, node, "frequency_factor", &arrhenius->frequency_factor));
    BH_TRY(check_positive(reader, node, "activation_energy", &arrhenius->activation_energy));
    if (!bh_node_child(node, "onset"))
        arrhenius->onset = bh_node_child(node, "preset") ? presets[arrhenius->preset].onset : -INFINITY;
    bh_point rest = {.temperature = RESTING};
    double factor = bh_value_at(&arrhenius->frequency_factor, &rest),
           energy = bh_value_at(&arrhenius->activation_energy, &rest);
    double as_kelvins = energy / log(factor),
           rate = exp(log(factor) - energy / (BH_GAS_CONSTANT * (RESTING + BH_ZERO_CELSIUS)));
    if (as_kelvins > COLDEST_DENATURATION && as_kelvins < HOTTEST_DENATURATION)
        return bh_reject(reader->error, node, "activation_energy",
                         "with %g J/mol, tissue is destroyed within a second at %.0f C; if this is E/R, write \"%g K\"",
                         energy, as_kelvins / BH_GAS_CONSTANT - BH_ZERO_CELSIUS, energy);
    if (arrhenius->onset <= RESTING && rate * DAY > 1)
        bh_warn(reader->warnings,
                "%s: these constants damage resting tissue at 37 C within %.3g s; check frequency_factor and "
                "activation_energy, or give an onset",
                bh_node_place(node, NULL).text, 1 / rate);
    return BIOHEAT_OK;
}
