/* One field with its geometry, from a file of a result folder. */
#ifndef BH_INPUT_STORED_FIELDS_H
#define BH_INPUT_STORED_FIELDS_H

#include "base/arena.h"

/* Each reader fills a field that starts as zeros, with arrays in `arena`, and leaves its values NULL if the file has no
 * field of this name. The axes are named "x", "y" and "z", whatever the scenario calls them. */
typedef struct {
    bh_arena *arena, *scratch;
    bioheat_field *field;
    bh_error *error;
} bh_field_reader;

/* The bytes of a file and a zero after them, in the arena. */
bh_status bh_read_stored_file(bh_arena *arena, const char *path, char **bytes, size_t *length, bh_error *error);

/* From a .vtr or .vti file. */
bh_status bh_read_vtk_field(const bh_field_reader *reader, const char *path, const char *name);

/* From the final state in a folder, by the name that it has there. A temperature is stored as a rise. */
bh_status bh_read_state_field(const bh_field_reader *reader, const char *folder, const char *name, bool is_rise);

/* From an image, of whose axes only those with several voxels count unless the grid is solid. */
bh_status bh_read_image_field(const bh_field_reader *reader, const char *path, bool is_solid);

#endif
