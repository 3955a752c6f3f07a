/* The probability of a lesion as files and as pictures. */
#ifndef BH_SAMPLE_MAP_FILES_H
#define BH_SAMPLE_MAP_FILES_H

#include "studies/sample_map.h"

/* Writes a finished map into the page's folder, lists the files under "maps" of the summary, which the arena owns, and
 * adds its pictures to the page. */
bh_status bh_lesion_map_publish(const bh_lesion_map *map, bh_page *page, bh_arena *arena, json_t *summary,
                                bh_error *error);

#endif
