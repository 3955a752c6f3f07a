/* Settings that the studies apply to a copy of a scenario. */
#include "studies/settings.h"

#include "base/text.h"

const char *bh_axis_setting(bh_arena *arena, const char *axis, bh_scheme_id scheme, const bh_numbers *edges,
                            const bh_numbers *intervals)
{
    bh_text text = {arena};
    bh_append(&text, "grid.%s={scheme=\"%s\"; edges=[", axis, bh_scheme_names[scheme]);
    for (int i = 0; i < edges->count; i++)
        bh_append(&text, "%s\"%s m\"", i ? "," : "", bh_shortest(edges->items[i]).text);
    bh_append(&text, "]; intervals=[");
    for (int i = 0; i < intervals->count; i++)
        bh_append(&text, "%s%.0f", i ? "," : "", intervals->items[i]);
    bh_append(&text, "];}");
    return arena->failed ? NULL : bh_text_string(&text);
}
