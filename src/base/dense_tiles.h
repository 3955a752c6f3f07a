/* The product in tiles that stay in registers. dense.c includes this once for each width of vector, with WIDTH,
 * MOST_ROWS and NAMED defined. It takes at least WIDTH columns. */

typedef double NAMED(vector) __attribute__((vector_size(WIDTH * sizeof(double)), aligned(8), may_alias));

/* One tile of `rows` x `vectors`, which are constants once this is inlined. Its vectors start at `column`, except for
 * the last, which starts at `last`. That one may overlap the one before it; all are read before any is written, so that
 * does no harm. */
INLINE void NAMED(tile)(const product *p, int rows, int vectors, const double *a, int column, int last, double *c)
{
    NAMED(vector) sums[MOST_ROWS][MOST_VECTORS];
    UNROLL for (int i = 0; i < rows; i++) UNROLL for (int q = 0; q < vectors; q++) sums[i][q] = (NAMED(vector)){0};
    const double *b = p->b;
    for (int l = 0; l < p->k; l++, b += p->n)
        UNROLL for (int i = 0; i < rows; i++) UNROLL for (int q = 0; q < vectors; q++) sums[i][q] +=
            a[i * p->k + l] * *(const NAMED(vector) *)(b + (q == vectors - 1 ? last : column + q * WIDTH));
    UNROLL for (int i = 0; i < rows; i++, c += p->n)
    {
        UNROLL for (int q = 0; q < vectors; q++)
        {
            sums[i][q] *= p->scale;
            if (p->accumulate)
                sums[i][q] += *(NAMED(vector) *)(c + (q == vectors - 1 ? last : column + q * WIDTH));
        }
        UNROLL for (int q = 0; q < vectors; q++) *
            (NAMED(vector) *)(c + (q == vectors - 1 ? last : column + q * WIDTH)) = sums[i][q];
    }
}

/* The tiles of `rows` rows of c, from left to right. `left` counts the vectors that remain. */
INLINE void NAMED(tile_row)(const product *p, int rows, const double *a, double *c)
{
    for (int column = 0, left = (p->n + WIDTH - 1) / WIDTH; left > 0;) {
        int vectors = left < MOST_VECTORS ? left : MOST_VECTORS;
        if (left == MOST_VECTORS + 1) /* Two even tiles are better than a full one and a single vector. */
            vectors = left / 2;
        int last = vectors == left ? p->n - WIDTH : column + (vectors - 1) * WIDTH;
        if (vectors == 3)
            NAMED(tile)(p, rows, 3, a, column, last, c);
        else if (vectors == 2)
            NAMED(tile)(p, rows, 2, a, column, last, c);
        else
            NAMED(tile)(p, rows, 1, a, column, last, c);
        column += vectors * WIDTH;
        left -= vectors;
    }
}

/* The last two rows of tiles share what is left evenly. */
INLINE void NAMED(tiles)(const product *p, int m, const double *a, double *c)
{
    for (int rows; m > 0; m -= rows, a += (size_t)rows * p->k, c += (size_t)rows * p->n) {
        if (m <= MOST_ROWS)
            rows = m;
        else if (m < 2 * MOST_ROWS)
            rows = (m + 1) / 2;
        else
            rows = MOST_ROWS;
        /* Unrolled, this is a switch that compiles the tiles once for each number of rows. */
        UNROLL for (int constant = 1; constant <= MOST_ROWS; constant++) if (rows == constant)
            NAMED(tile_row)(p, constant, a, c);
    }
}

#undef WIDTH
#undef MOST_ROWS
#undef NAMED
