/* A main number is one that decisions rest on, and that differs between the runs. The peak always counts. */
#include "studies/sample_page.h"

#include "output/describe.h"
#include "output/plots.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Of the main numbers, so many are in the table, in the terminal, and in charts. sample.json has all. */
enum { MOST_HEADLINES = 40, MOST_PRINTED = 4, MOST_RANKED = 6 };

/* A ranking has a bar for so many inputs, and so many bytes of a name fit beside one. */
enum { MOST_BARS = 10, LONGEST_NAME = 8 };

/* Half the thickness of a bar, where bars are 1 apart. */
static const double BAR = 0.3;

#define TOTAL_COLOR "#92C1E3"
#define FIRST_COLOR "#2B7BB9"

typedef struct {
    const char *title, *unit;
    double factor; /* from SI to the unit */
    const json_t *entry;
} headline;

typedef struct {
    bh_arena *arena;
    const bh_sample_plan *plan;
    const json_t *results;
    double runs; /* that did not fail */
    headline items[MOST_HEADLINES];
    int count;
} headlines;

static void offer(headlines *list, const json_t *parent, const char *path, headline item)
{
    item.entry = bh_json_at(parent, path);
    bool varies = bh_json_number(item.entry, "sd") > 0 || bh_json_number(item.entry, "present.runs") > 0;
    if (item.title && list->count < MOST_HEADLINES && (varies || list->count == 0))
        list->items[list->count++] = item;
}

/* Offers one number of each probe, region or the like. */
static void offer_each(headlines *list, const char *group, const char *path, const char *noun, headline item)
{
    const char *name, *what = item.title;
    json_t *member;
    json_object_foreach(json_object_get(list->results, group), name, member)
    {
        item.title = bh_format(list->arena, "%s %s, %s", noun, name, what);
        offer(list, member, path, item);
    }
}

static void list_headlines(headlines *list, const bh_scenario *scenario)
{
    const char *celsius = "\u00b0C";
    headline size = {"lesion"};
    size.unit = bh_volume_unit(scenario, &size.factor);
    offer(list, list->results, "peak.temperature", (headline){"peak temperature", celsius, 1});
    offer(list, list->results, "lesion.volume", size);
    offer(list, list->results, "burn_depth", (headline){"burn depth", "mm", 1e3});
    size.title = "ice";
    offer(list, list->results, "ice.volume", size);
    for (int i = 0; i < scenario->output.isotherms.count; i++) {
        size.title = bh_format(list->arena, "isotherm of %g %s", scenario->output.isotherms.items[i], celsius);
        offer(list, json_array_get(json_object_get(list->results, "isotherms"), i), "volume", size);
    }
    offer_each(list, "probes", "temperature.-1", "probe",
               (headline){scenario->analysis == BH_TRANSIENT ? "at the end" : "temperature", celsius, 1});
    offer_each(list, "probes", "time_to_threshold", "probe", (headline){"time to threshold", "s", 1});
    offer_each(list, "probes", "time_to_damage", "probe", (headline){"time to damage", "s", 1});
    offer_each(list, "probes", "cem43", "probe", (headline){"CEM43", "min", 1});
    if (scenario->regions.count < 2)
        return;
    offer_each(list, "regions", "max_temperature", "region", (headline){"maximum", celsius, 1});
    size.title = "lesion";
    offer_each(list, "regions", "lesion_volume", "region", size);
}

static double index_of(const headline *item, const char *kind, const bh_uncertain_input *input)
{
    return bh_json_number(json_object_get(bh_json_at(item->entry, kind), input->name), "");
}

/* Lists the inputs by falling total index, and returns the number of those that have one. */
static int rank_inputs(const bh_sample_plan *plan, const headline *item, const bh_uncertain_input **ranked)
{
    int count = 0;
    for (const bh_uncertain_input *input = plan->inputs; input < plan->inputs + plan->design.inputs; input++) {
        double total = index_of(item, "sensitivity", input);
        if (isnan(total) || plan->design.inputs == 1)
            continue;
        int place = count++;
        for (; place > 0 && index_of(item, "sensitivity", ranked[place - 1]) < total; place--)
            ranked[place] = ranked[place - 1];
        ranked[place] = input;
    }
    return count;
}

/* Rounded to so many digits, and without an exponent where those would need one. */
static bh_digits rounded(double value, int digits)
{
    bh_digits text;
    snprintf(text.text, sizeof text.text, "%.*g", digits, value);
    snprintf(text.text, sizeof text.text, "%g", strtod(text.text, NULL));
    return text;
}

/* A percentile is null only if it lies beyond the end of the runs. */
static bh_digits shown(const headline *item, const char *key)
{
    double value = item->factor * bh_json_number(item->entry, key);
    return isfinite(value) ? rounded(value, 4) : *key == 'p' ? (bh_digits){"never"} : (bh_digits){""};
}

/* The mean of the runs' estimates, which says too little if some runs have none. */
static const char *numerical_error(const headlines *list, const headline *item)
{
    double known = bh_json_number(item->entry, "numerical_error.runs");
    double runs = fmin(bh_json_number(item->entry, "present.runs"), list->runs);
    bh_digits mean = rounded(item->factor * bh_json_number(item->entry, "numerical_error.mean"), 2);
    const char *text = isnan(known)   ? "unknown"
                       : known < runs ? bh_format(list->arena, "%s, but unknown in %.0f", mean.text, runs - known)
                                      : bh_format(list->arena, "%s", mean.text);
    return text ? text : "";
}

static void describe_headline(const headlines *list, const headline *item, bh_text *out)
{
    const bh_uncertain_input *ranked[BH_MAX_UNCERTAIN];
    double present = bh_json_number(item->entry, "present.probability");
    bh_append(out, "spread      %s (%s): median %s, 5 to 95 %% from %s to %s", item->title, item->unit,
              shown(item, "p50").text, shown(item, "p05").text, shown(item, "p95").text);
    bh_append(out, "\n            numerical error %s", numerical_error(list, item));
    if (!isnan(present))
        bh_append(out, "; reached in %.3g %% of the runs", 100 * present);
    for (int i = 0, count = bh_min(rank_inputs(list->plan, item, ranked), MOST_PRINTED); i < count; i++)
        bh_append(out, "%s%s %.3f \u00b1 %.3f", i ? ", " : "; total index: ", ranked[i]->name,
                  index_of(item, "sensitivity", ranked[i]), index_of(item, "sampling_error.sensitivity", ranked[i]));
    bh_append(out, "\n");
}

static void describe_limit(const bh_limit *limit, bh_text *out)
{
    const double bounds[] = {limit->max_temperature, limit->max_rise, limit->max_cem43};
    static const char *const units[] = {"C", "K of rise", "min of CEM43"};
    const char *joint = "";
    bh_append(out, "limit       %s%s", limit->name ? limit->name : "", limit->name ? ": " : "");
    for (int i = 0; i < BH_LENGTH(bounds); i++)
        if (!isnan(bounds[i])) {
            bh_append(out, "%s%g %s", joint, bounds[i], units[i]);
            joint = limit->any ? " or " : " and ";
        }
    bh_append(out, " in %s", limit->region_name ? limit->region_name : "all tissue");
}

static void describe_chance(const json_t *chance, bh_text *out)
{
    bh_append(out, " is exceeded in %.3g %% of the runs (95 %% confidence: %.3g to %.3g %%)\n",
              100 * bh_json_number(chance, "probability"), 100 * bh_json_number(chance, "interval.0"),
              100 * bh_json_number(chance, "interval.1"));
}

void bh_sample_describe(const bh_sample_plan *plan, const bh_scenario *scenario, const json_t *summary, bh_text *out)
{
    headlines list = {out->arena, plan, json_object_get(summary, "results"),
                      plan->design.runs - bh_json_number(summary, "failed")};
    list_headlines(&list, scenario);
    for (const bh_uncertain_input *input = plan->inputs; input < plan->inputs + plan->design.inputs; input++)
        bh_append(out, "input       %s = %s: 5 to 95 %% from %.4g to %.4g%s%s\n", input->name, input->given,
                  bh_input_quantile(input, 0.05), bh_input_quantile(input, 0.95), *input->unit ? " " : "", input->unit);
    for (int i = 0; i < bh_min(list.count, MOST_PRINTED); i++)
        describe_headline(&list, &list.items[i], out);
    for (int i = 0; i < scenario->limits.count; i++) {
        describe_limit(&scenario->limits.items[i], out);
        describe_chance(json_array_get(json_object_get(summary, "limits"), i), out);
    }
    if (scenario->limits.count > 1) {
        bh_append(out, "limit       at least one");
        describe_chance(json_object_get(summary, "any_limit"), out);
    }
}

static void tabulate(const headlines *list, bh_page *page)
{
    static const char *const head[] = {"", "5 %", "median", "95 %", "mean", "sd", "numerical"};
    static const char *const keys[] = {"p05", "p50", "p95", "mean", "sd"};
    bh_page_heading(page, "Spread");
    bh_page_paragraph(page, "After each statistic comes its sampling error, at 95 % confidence. The last column is "
                            "the mean of the runs' own estimates of their numerical error.");
    bh_page_row(page, head, BH_LENGTH(head), false);
    for (const headline *item = list->items; item < list->items + list->count; item++) {
        double present = bh_json_number(item->entry, "present.probability");
        const char *cells[BH_LENGTH(head)] = {
            isnan(present) ? bh_format(page->arena, "%s (%s)", item->title, item->unit)
                           : bh_format(page->arena, "%s (%s), in %.3g %%", item->title, item->unit, 100 * present)};
        for (int k = 0; k < BH_LENGTH(keys); k++) {
            double sampling = bh_json_number(json_object_get(item->entry, "sampling_error"), keys[k]);
            cells[k + 1] = isnan(sampling) ? bh_format(page->arena, "%s", shown(item, keys[k]).text)
                                           : bh_format(page->arena, "%s \u00b1 %s", shown(item, keys[k]).text,
                                                       rounded(item->factor * sampling, 1).text);
        }
        cells[BH_LENGTH(head) - 1] = numerical_error(list, item);
        if (!page->arena->failed)
            bh_page_row(page, cells, BH_LENGTH(head), false);
    }
}

/* The corners of a bar from 0, as pairs of x and y. */
static bh_curve bar(double corners[8], double length, int row, double half, const char *color)
{
    memcpy(corners, (double[]){0, row - half, length, row - half, length, row + half, 0, row + half},
           8 * sizeof(double));
    return (bh_curve){NULL, corners, corners + 1, 4, 2, .color = color};
}

/* A name that is too long for the margin goes by the number of its --vary, and the legend spells it out. */
static bh_status show_ranking(const headlines *list, int index, bh_page *page, bh_error *error)
{
    const headline *item = &list->items[index];
    const bh_uncertain_input *ranked[BH_MAX_UNCERTAIN];
    int count = bh_min(rank_inputs(list->plan, item, ranked), MOST_BARS);
    const char *rows[MOST_BARS + 1] = {NULL};
    double corners[2 * MOST_BARS][8], whiskers[6 * MOST_BARS], widest = 1;
    bh_curve curves[3 + 3 * MOST_BARS] = {{"total", .stroke = BH_SWATCH, .color = TOTAL_COLOR},
                                          {"first order", .stroke = BH_SWATCH, .color = FIRST_COLOR},
                                          {"error", whiskers, whiskers + 1, 3 * count, 2, BH_LINE, "#000000"}};
    int used = 3;
    for (int i = 0; i < count; i++) {
        const char **name = &rows[count - 1 - i];
        *name = ranked[i]->name;
        if (strlen(*name) <= LONGEST_NAME)
            continue;
        int number = (int)(ranked[i] - list->plan->inputs) + 1;
        *name = bh_format(page->arena, "(%d)", number);
        curves[used++] = (bh_curve){bh_format(page->arena, "(%d) %s", number, ranked[i]->name), .color = "#FFFFFF"};
    }
    for (int i = 0; i < count; i++) {
        int row = count - 1 - i;
        double total = index_of(item, "sensitivity", ranked[i]);
        double sampling = index_of(item, "sampling_error.sensitivity", ranked[i]);
        curves[used + i] = bar(corners[i], total, row, BAR, TOTAL_COLOR);
        curves[used + count + i] =
            bar(corners[count + i], index_of(item, "first_order", ranked[i]), row, BAR / 2, FIRST_COLOR);
        memcpy(whiskers + (ptrdiff_t)6 * i, (double[]){total - sampling, row, total + sampling, row, NAN, NAN},
               6 * sizeof(double));
        widest = fmax(widest, total);
    }
    bh_chart chart = {bh_format(page->arena, "ranking-%d", index + 1),
                      item->title,
                      .x = {"share of the variance (Sobol index)", .high = widest},
                      .y = {"", .low = -2 * BAR, .high = count - 1 + 2 * BAR},
                      curves,
                      used,
                      2 * count,
                      rows};
    BH_TRY(bh_arena_status(page->arena, error));
    return count > 0 ? bh_page_chart(page, &chart, error) : BIOHEAT_OK;
}

bh_status bh_sample_show(const bh_sample_plan *plan, const bh_scenario *scenario, const json_t *summary, bh_page *page,
                         bh_error *error)
{
    headlines list = {page->arena, plan, json_object_get(summary, "results"),
                      plan->design.runs - bh_json_number(summary, "failed")};
    list_headlines(&list, scenario);
    tabulate(&list, page);
    if (plan->design.members == 1)
        return BIOHEAT_OK;
    bh_page_heading(page, "Ranking of the inputs");
    bh_page_paragraph(page,
                      "The total index is the share of the variance that would remain if all other inputs were known. "
                      "The darker bar is the first-order index: the share that would go if this input were known.");
    for (int i = 0; i < bh_min(list.count, MOST_RANKED); i++)
        BH_TRY(show_ranking(&list, i, page, error));
    return BIOHEAT_OK;
}
