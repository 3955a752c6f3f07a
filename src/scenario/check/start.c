/* A run starts from a temperature or from a result. With a result, the temperature is set to the reference of that, so
 * that a whole chain counts from one, and the key is given the absolute path, so that the scenario can be read again
 * from anywhere. */
#include "scenario/check/start.h"

#include "input/decode.h"
#include "input/state.h"

#include <string.h>

/* Of the two keys, one from --set wins over one in the file. */
static bh_status choose_start(bh_reader *reader, bh_initial *initial)
{
    bh_node *temperature = bh_node_child(initial->node, "temperature"),
            *result = bh_node_child(initial->node, "result");
    if (!temperature && !result)
        return bh_reject(reader->error, initial->node, "temperature",
                         "this key is missing; add it, as a temperature, or add a result to start from");
    if (!temperature || !result)
        return BIOHEAT_OK;
    if ((temperature->line != 0) == (result->line != 0))
        return bh_reject(reader->error, result, NULL, "a temperature is given too; keep one of the two");
    if (result->line != 0)
        initial->result = NULL;
    bh_node_remove(result->line != 0 ? result : temperature);
    return BIOHEAT_OK;
}

static bh_status check_axes(const bh_reader *reader, const bh_node *key, const bh_stored_state *stored)
{
    const bh_scenario *scenario = reader->scenario;
    bool agree = stored->facts.coordinates == (int)scenario->grid.coordinates;
    for (int axis = 0; axis < BH_AXES; axis++)
        agree &= (stored->axes[axis].segment_count > 0) == (scenario->axis_names[axis] != NULL);
    if (!agree)
        return bh_reject(reader->error, key, NULL,
                         "that result has other coordinates or axes than this grid; use the same in both runs");
    return BIOHEAT_OK;
}

static void warn_of_gaps(const bh_reader *reader, const bh_node *key, const bh_stored_state *stored)
{
    const bh_scenario *scenario = reader->scenario;
    bool has_damage = false, has_lag = false;
    for (const bh_region *r = scenario->regions.items; r < scenario->regions.items + scenario->regions.count; r++) {
        has_damage |= r->material->arrhenius.node != NULL;
        has_lag |= r->material->flux_lag != r->material->gradient_lag;
    }
    bh_place place = bh_node_place(key, NULL);
    if (stored->facts.interrupted != 0)
        bh_warn(reader->warnings,
                "%s: that run was interrupted, so this one starts from where it stopped; let it finish if you meant "
                "its end",
                place.text);
    if (bh_has_past(stored) && has_damage && !bh_stores(stored, BH_STORED_DAMAGE))
        bh_warn(reader->warnings,
                "%s: that run had no Arrhenius constants, so damage starts at zero; repeat it with them", place.text);
    if (bh_has_past(stored) && has_lag)
        bh_warn(reader->warnings,
                "%s: a lagging heat flux is not stored, and starts as Fourier's law has it; cut the chain only where "
                "the heating has been steady for several lags",
                place.text);
}

bh_status bh_check_initial(bh_reader *reader)
{
    bh_initial *initial = &reader->scenario->initial;
    if (initial->node)
        BH_TRY(choose_start(reader, initial));
    bh_node *key = bh_node_child(initial->node, "result");
    if (!key)
        return BIOHEAT_OK;
    if (reader->scenario->analysis != BH_TRANSIENT)
        return bh_reject(reader->error, key, NULL,
                         "only a transient run starts from a result; remove this, or the analysis");
    bh_stored_state *stored = BH_NEW(reader->arena, bh_stored_state, 1);
    const char *folder = bh_path_beside(reader->arena, key->file, key->text);
    BH_TRY(bh_arena_status(reader->arena, reader->error));
    BH_TRY(bh_blame(bh_stored_state_read(reader->arena, folder, stored, reader->error), key, reader->error));
    BH_TRY(check_axes(reader, key, stored));
    warn_of_gaps(reader, key, stored);
    const char *absolute =
        bh_copy_text(reader->arena, stored->file.path, strlen(stored->file.path) - strlen("/" BH_STATE_FILE));
    BH_TRY(bh_arena_status(reader->arena, reader->error));
    initial->result = key->text = absolute;
    initial->stored = stored;
    initial->temperature = (bh_start){.value = {BH_CONSTANT, .constant = stored->facts.reference}};
    return BIOHEAT_OK;
}
