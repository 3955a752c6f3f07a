/* Reading fields out of states and snapshots. */
#include "system/field.h"

#include <string.h>

void bh_field_celsius(const bh_field *field, const double *y, double *celsius)
{
    for (int node = 0; node < field->space->count; node++)
        celsius[node] = field->reference + y[bh_field_unknown(field, node)];
}

bh_status bh_field_functional(const bh_field *field, bh_arena *arena, const double x[BH_AXES],
                              bh_functional *functional, bh_error *error)
{
    BH_TRY(field->space->ops->functional_at(field->space, arena, x, functional, error));
    for (int i = 0; i < functional->count; i++)
        functional->nodes[i] = bh_field_unknown(field, functional->nodes[i]);
    return BIOHEAT_OK;
}

const bh_field *bh_find_field(const bh_field *fields, int count, const char *name)
{
    for (int i = 0; i < count; i++)
        if (strcmp(fields[i].name, name) == 0)
            return &fields[i];
    return NULL;
}

const double *bh_snapshot_values(const bh_snapshot *snapshot, const char *name)
{
    const bh_field *field = bh_find_field(snapshot->fields, snapshot->count, name);
    return field ? snapshot->values[field - snapshot->fields] : NULL;
}
