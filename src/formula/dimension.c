/* Arithmetic on the powers of the base units. They need not be whole, since a formula may take a root. */
#include "formula/dimension.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const char *const symbols[] = {"m", "kg", "s", "K", "mol", "A", "cd"};

/* Powers that differ by less are equal; a third that was typed as 0.333 still passes. */
static const double SAME_POWER = 0.01;

bool bh_dimension_read(const char *text, bh_dimension *dimension)
{
    *dimension = (bh_dimension){{0}};
    for (char *end; *text && strcmp(text, "1") != 0; text = end + (*end == '.')) {
        size_t length = strcspn(text, "-0123456789.");
        double *power = length == 3 && strncmp(text, "rad", 3) == 0 ? &dimension->angle : NULL;
        for (int i = 0; i < BH_BASE_UNITS; i++)
            if (strlen(symbols[i]) == length && strncmp(text, symbols[i], length) == 0)
                power = &dimension->powers[i];
        if (!power)
            return false;
        long given = strtol(text + length, &end, 10);
        *power = end == text + length ? 1 : (double)given;
    }
    return true;
}

bh_dimension bh_dimension_times(bh_dimension a, bh_dimension b, double power)
{
    for (int i = 0; i < BH_BASE_UNITS; i++)
        a.powers[i] += power * b.powers[i];
    a.angle += power * b.angle;
    return a;
}

bool bh_same_dimension(bh_dimension a, bh_dimension b)
{
    for (int i = 0; i < BH_BASE_UNITS; i++)
        if (!(fabs(a.powers[i] - b.powers[i]) < SAME_POWER))
            return false;
    return true;
}

static double complexity(bh_dimension dimension)
{
    double sum = 0;
    for (int i = 0; i < BH_BASE_UNITS; i++)
        sum += fabs(dimension.powers[i]);
    return sum;
}

static void append_factor(bh_unit_name *name, const char *symbol, double power)
{
    size_t used = strlen(name->text);
    const char *joint = used > 0 ? " " : "";
    if (power < 0)
        joint = used > 0 ? "/" : "1/";
    snprintf(name->text + used, sizeof name->text - used, fabs(power) == 1 ? "%s%s" : "%s%s^%.3g", joint, symbol,
             fabs(power));
}

/* A watt or a joule is taken out if that leaves less. */
bh_unit_name bh_dimension_name(bh_dimension dimension)
{
    static const bh_dimension watt = {{2, 1, -3}}, joule = {{2, 1, -2}};
    bh_dimension per_watt = bh_dimension_times(dimension, watt, -1),
                 per_joule = bh_dimension_times(dimension, joule, -1);
    bh_unit_name name = {""};
    if (dimension.powers[BH_SECOND] == -3 || complexity(per_watt) + 2 < complexity(dimension)) {
        append_factor(&name, "W", 1);
        dimension = per_watt;
    } else if (dimension.powers[BH_SECOND] == -2 && complexity(per_joule) < complexity(dimension)) {
        append_factor(&name, "J", 1);
        dimension = per_joule;
    }
    if (dimension.angle == 1)
        append_factor(&name, "rad", 1);
    for (int sign = 1; sign >= -1; sign -= 2)
        for (int i = 0; i < BH_BASE_UNITS; i++)
            if (sign * dimension.powers[i] >= SAME_POWER)
                append_factor(&name, symbols[i], dimension.powers[i]);
    return *name.text ? name : (bh_unit_name){"1"};
}
