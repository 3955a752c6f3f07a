/* What a run found, for people: each number with its error, and no more digits than that leaves. */
#ifndef BH_OUTPUT_FINDINGS_H
#define BH_OUTPUT_FINDINGS_H

#include "base/text.h"
#include "observe/result.h"

typedef struct {
    char text[80];
} bh_quoted;

/* A value of the result times a factor, as "62.3 ± 0.2". Without an error it has six digits. */
bh_quoted bh_quote(const bh_result *result, const double *value, double factor);

/* Appends one limit, with what was found and the verdict. Returns whether it passed. */
bool bh_describe_limit(const bh_result *result, const bh_limit *limit, bh_text *out);

/* Appends the lines that a run prints. */
void bh_describe_result(const bh_result *result, bh_text *out);

#endif
