/* Prints the peak temperature of a scenario with one value overridden. It shows the steps that any client of the
 * library takes: load, set, run, read the result, and free.
 *
 *     cc peak.c $(pkg-config --cflags --libs bioheat) -o peak
 *     ./peak ../configs/examples/thermocouple.cfg parameters.w '3 kg/m^3/s'
 */
#include <bioheat.h>
#include <stdio.h>

static int show_progress(void *context, double fraction)
{
    fprintf(context, "\r%3.0f %%", 100 * fraction);
    return 0; /* anything else would cancel the run */
}

int main(int count, char **words)
{
    if (count != 4) {
        fputs("usage: peak SCENARIO PATH VALUE\n", stderr);
        return BIOHEAT_BAD_INPUT;
    }
    bioheat_scenario *scenario = NULL;
    bioheat_result *result = NULL;
    bioheat_error error;
    bioheat_status status = bioheat_scenario_load(words[1], &scenario, &error);
    if (status == BIOHEAT_OK)
        status = bioheat_scenario_set(scenario, words[2], words[3], &error);
    if (status == BIOHEAT_OK)
        status = bioheat_run(scenario, NULL, show_progress, stderr, &result, &error);

    /* The message is empty after a success. Its padding erases the percentage. */
    fprintf(stderr, "\r%-5s\n", error.message);
    for (size_t i = 0; bioheat_result_warning(result, i); i++)
        fprintf(stderr, "warning: %s\n", bioheat_result_warning(result, i));
    if (status == BIOHEAT_OK)
        printf("%.4f C\n", bioheat_result_number(result, "peak.temperature"));
    bioheat_result_free(result);
    bioheat_scenario_free(scenario);
    return (int)status;
}
