/* A grid of blocks as a space. Its tiles are the blocks, and its interpolant is that of the schemes. */
#ifndef BH_BLOCKS_SPACE_H
#define BH_BLOCKS_SPACE_H

#include "blocks/grid/grid.h"
#include "system/space.h"

/* These return a space in the arena, or NULL if memory ran out. The grid must last as long. */
const bh_space *bh_grid_space(bh_arena *arena, const bh_grid *grid);

/* One axis of the grid alone, on which a vessel's blood lives. */
const bh_space *bh_line_space(bh_arena *arena, const bh_grid *grid, int axis);

/* The grid behind a space that was made here. */
const bh_grid *bh_grid_of(const bh_space *space);

#endif
