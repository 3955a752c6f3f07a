/* Each column goes to the probe that its heading matches best, unless the user has paired them. A lone probe takes a
 * lone column of temperatures, whatever its heading. */
#include "studies/fit_data.h"

#include "input/data/read.h"
#include "input/data/stamp.h"
#include "input/data/words.h"

#include <gsl/gsl_sort.h>
#include <math.h>
#include <string.h>

/* Above this, a bare temperature is more likely in kelvins: it is far too hot for tissue, and below freezing in K. */
static const double LIKELY_KELVINS = 250;

/* A click of a digitizer may fall before the start by this share of the record, and then counts as at the start. */
static const double START_SLACK = 0.005;

/* A record this many times longer or shorter than the run may be in minutes or milliseconds. */
static const double FAR_FROM_THE_RUN = 30;

/* Each time at which a dose was measured costs a run in every evaluation. */
enum { MOST_DOSES = 200 };

static const bh_quantity dose_quantity = {"a thermal dose", "min", "min, s or h", false};
static const bh_quantity damage_quantity = {"a damage", "1", "no unit", false};

static const struct {
    const char *ending, *words; /* of a heading such as "tip.cem43"; and the words by which any other is known */
    const bh_quantity *quantity;
} measures[BH_FIT_MEASURES] = {{"", "", &bh_quantity_temperature},
                               {".blood", "", &bh_quantity_temperature},
                               {".cem43", "cem43|cem|dose", &dose_quantity},
                               {".arrhenius", "arrhenius|damage|omega|\u03a9", &damage_quantity}};

/* What a column is matched to. */
typedef struct {
    bh_match match;
    int probe;
    bh_fit_measure measure;
} pairing;

typedef struct {
    bh_fit *fit;
    const bh_scenario *scenario;
    bh_sheet *sheet;
    int times;      /* their column */
    pairing *pairs; /* per column */
} data_reader;

static bh_sought sought_for(const data_reader *r, int probe, bh_fit_measure measure)
{
    const char *name = r->scenario->probes.items[probe].name;
    const char *full =
        measure == BH_FIT_TISSUE ? NULL : bh_format(r->fit->arena, "%s%s", name, measures[measure].ending);
    return (bh_sought){measures[measure].quantity, full ? full : name};
}

/* What the words of a heading say that its column measures. A probe may itself be called "dose". */
static bh_fit_measure measure_named(const data_reader *r, int column, int probe)
{
    for (bh_fit_measure m = BH_FIT_CEM43; m < BH_FIT_MEASURES; m++)
        if (bh_has_any(r->sheet->columns[column].name, measures[m].words) &&
            !bh_has_any(r->scenario->probes.items[probe].name, measures[m].words))
            return m;
    return BH_FIT_TISSUE;
}

/* Of two probes that both occur in a heading, as "tip" and "tip 2" do in "T tip 2", the longer name wins. */
static pairing best_probe(const data_reader *r, int column)
{
    pairing best = {BH_NO_MATCH};
    const bh_probe *probes = r->scenario->probes.items;
    for (int probe = 0; probe < r->scenario->probes.count; probe++) {
        bh_fit_measure named = measure_named(r, column, probe);
        bool is_blood =
            bh_has_word(r->sheet->columns[column].name, "blood") && !bh_has_word(probes[probe].name, "blood");
        bh_fit_measure measure = is_blood ? BH_FIT_BLOOD : named;
        bh_match match = bh_column_match(r->sheet, r->times, column, sought_for(r, probe, measure));
        if (match == BH_NO_MATCH && named != BH_FIT_TISSUE && column != r->times &&
            (r->scenario->probes.count == 1 || bh_has_word(r->sheet->columns[column].name, probes[probe].name)))
            match = BH_HAS_WORD;
        if (match > best.match || (match == best.match && strlen(probes[probe].name) > strlen(probes[best.probe].name)))
            best = (pairing){match, probe, measure};
    }
    return best;
}

/* Replicates may share a heading. Of other columns for one probe, only the best is kept. */
static bh_status drop_rivals(data_reader *r, int column)
{
    pairing *own = &r->pairs[column];
    for (int j = 0; j < r->sheet->width && own->match != BH_NO_MATCH; j++) {
        const pairing *other = &r->pairs[j];
        if (j == column || other->probe != own->probe || other->measure != own->measure || own->match >= BH_SAME_NAME)
            continue;
        if (other->match == own->match)
            return bh_sheet_fail(r->sheet, 0,
                                 "columns %d \"%.60s\" and %d \"%.60s\" may both be the probe %s; choose one with "
                                 "--column PROBE=COLUMN",
                                 column + 1, r->sheet->columns[column].heading, j + 1, r->sheet->columns[j].heading,
                                 r->scenario->probes.items[own->probe].name);
        if (other->match > own->match)
            own->match = BH_NO_MATCH;
    }
    return BIOHEAT_OK;
}

static bh_status pair_by_headings(data_reader *r)
{
    const bh_sheet *sheet = r->sheet;
    int paired = 0, temperatures = 0, stray = -1;
    for (int j = 0; j < sheet->width; j++)
        r->pairs[j] = best_probe(r, j);
    for (int j = 0; j < sheet->width; j++) {
        BH_TRY(drop_rivals(r, j));
        paired += r->pairs[j].match != BH_NO_MATCH;
        temperatures += r->pairs[j].match != BH_NO_MATCH && r->pairs[j].measure < BH_FIT_CEM43;
        if (r->pairs[j].match == BH_NO_MATCH && stray < 0 && sheet->columns[j].kind == BH_CELL_NUMBER &&
            bh_column_prospect(sheet, r->times, j, &bh_quantity_temperature) >= BH_POSSIBLE)
            stray = j;
    }
    if (r->scenario->probes.count == 1 && temperatures == 0 && (paired == 0 || stray >= 0)) {
        BH_TRY(bh_choose_values(sheet, r->times, sought_for(r, 0, BH_FIT_TISSUE), &stray));
        r->pairs[stray] = (pairing){BH_HAS_WORD};
    } else if (stray >= 0) {
        bh_status status = bh_sheet_fail(sheet, 0,
                                         "column %d, \"%.60s\", is no probe of the scenario; head each column with the "
                                         "name of its probe, or pair them with --column PROBE=COLUMN",
                                         stray + 1, sheet->columns[stray].heading);
        if (paired == 0)
            return status;
        bh_warn(sheet->warnings, "%s; until then it is left out", sheet->error->message);
    }
    return BIOHEAT_OK;
}

/* One entry of the hint: "PROBE=COLUMN", or a column alone, whose probe is the only one or is named by its heading. */
static bh_status pair_entry(data_reader *r, char *entry)
{
    int column;
    for (int probe = 0; probe < r->scenario->probes.count; probe++)
        for (bh_fit_measure m = 0; m < BH_FIT_MEASURES; m++) {
            const char *name = sought_for(r, probe, m).name;
            if (!bh_starts_with(entry, name) || entry[strlen(name)] != '=')
                continue;
            BH_TRY(bh_find_column(r->sheet, "column", bh_trim(entry + strlen(name) + 1), &column));
            r->pairs[column] = (pairing){BH_SAME_NAME, probe, m};
            return BIOHEAT_OK;
        }
    BH_TRY(bh_find_column(r->sheet, "column", entry, &column));
    r->pairs[column] = best_probe(r, column);
    if (r->pairs[column].match == BH_NO_MATCH && r->scenario->probes.count != 1)
        return bh_sheet_fail(r->sheet, 0, "the column \"%.60s\" names no probe; write --column PROBE=COLUMN", entry);
    r->pairs[column].match = BH_SAME_NAME;
    return BIOHEAT_OK;
}

/* Commas part the entries, and may also stand in a heading, so each entry is the longest that names a column. */
static bh_status pair_as_told(data_reader *r)
{
    for (const char *list = r->sheet->hints.column; *list; list += *list == ',') {
        const char *end = list + strlen(list);
        for (;;) {
            char *entry = bh_copy_text(r->fit->arena, list, end - list);
            if (!entry)
                return bh_no_memory(r->sheet->error);
            bh_status status = pair_entry(r, bh_trim(entry));
            if (status == BIOHEAT_OK)
                break;
            end = memrchr(list, ',', end - list);
            if (!end)
                return status;
        }
        list = end;
    }
    if (r->pairs[r->times].match != BH_NO_MATCH)
        return bh_sheet_fail(r->sheet, 0, "column %d holds the times; choose another with --column", r->times + 1);
    return BIOHEAT_OK;
}

/* Temperatures and logarithms have no common weight, and a dose follows from the temperatures, so these are kept. */
static void keep_one_kind(data_reader *r)
{
    bool has_temperatures = false;
    for (int j = 0; j < r->sheet->width; j++)
        has_temperatures |= r->pairs[j].match != BH_NO_MATCH && r->pairs[j].measure < BH_FIT_CEM43;
    for (int j = 0; j < r->sheet->width && has_temperatures; j++)
        if (r->pairs[j].match != BH_NO_MATCH && r->pairs[j].measure >= BH_FIT_CEM43) {
            r->pairs[j].match = BH_NO_MATCH;
            bh_warn(r->sheet->warnings,
                    "%s: column %d is left out beside temperatures; to fit it, give it with --column", r->sheet->path,
                    j + 1);
        }
}

/* Doses are in minutes, here as in summary.json. */
static void add_observations(data_reader *r, const bh_record *record, pairing pair)
{
    const bh_sheet *sheet = r->sheet;
    bool is_dose = pair.measure >= BH_FIT_CEM43;
    double scale = pair.measure == BH_FIT_CEM43 && *record->values.unit.text ? BH_SECONDS_PER_MINUTE : 1;
    for (int i = 0, early = 0, zeros = 0; i < record->count; i++) {
        int line = sheet->lines[record->rows[i]];
        if (record->x[i] < -START_SLACK * record->x[record->count - 1]) {
            if (early++ == 0)
                bh_warn(sheet->warnings, "%s:%d: the time is before the start of the run; such rows are left out",
                        sheet->path, line);
        } else if (is_dose && (record->y[i] <= 0 || record->x[i] <= 0)) {
            if (record->x[i] > 0 && zeros++ == 0)
                bh_warn(sheet->warnings, "%s:%d: %g has no logarithm; such rows are left out", sheet->path, line,
                        record->y[i]);
        } else {
            r->fit->observations[r->fit->count++] = (bh_observation){.wanted = record->y[i] / scale,
                                                                     .scale = 1,
                                                                     .in_logarithms = is_dose,
                                                                     .probe = pair.probe,
                                                                     .measure = pair.measure,
                                                                     .is_rise = record->is_rise,
                                                                     .t = fmax(record->x[i], 0)};
        }
    }
}

static bh_status read_column(data_reader *r, int column)
{
    pairing pair = r->pairs[column];
    bh_record record = {{&bh_quantity_time, "t"},
                        sought_for(r, pair.probe, pair.measure),
                        r->times,
                        column,
                        bh_uniform_start(r->scenario)};
    BH_TRY(bh_record_read(r->sheet, &record));
    bool is_dose = pair.measure >= BH_FIT_CEM43;
    if (r->scenario->analysis != BH_TRANSIENT && record.is_rise)
        return bh_refuse_rise(r->sheet, &record);
    if (is_dose && (r->scenario->analysis != BH_TRANSIENT || record.count > MOST_DOSES))
        return bh_sheet_fail(r->sheet, 0, "a fit to doses takes a transient run and at most %d rows; thin column %d",
                             MOST_DOSES, column + 1);
    if (!is_dose)
        bh_warn_of_doubts(r->sheet, &record);
    if (!is_dose && record.count > 0 && record.y[0] > LIKELY_KELVINS && !*record.values.unit.text)
        bh_warn(r->fit->warnings, "%s: the data look like kelvins; say so in the header, or with --units ,K",
                r->sheet->path);
    add_observations(r, &record, pair);
    bh_report_record(r->sheet, &record, "data        ", r->fit->arena, r->fit->data, &r->fit->data_text);
    return bh_arena_status(r->fit->arena, r->sheet->error);
}

static void add_number(bh_arena *arena, bh_node *parent, const char *name, double value)
{
    bh_node *node = bh_node_add(arena, parent, name, BH_NUMBER);
    if (node)
        node->number = value;
}

/* The run reports at the times of the data, and at the start for a rise. It lasts until the last of them at least. */
static bh_status report_at(bh_fit *fit, const bh_scenario *scenario, bh_error *error)
{
    double *times = BH_NEW(fit->arena, double, fit->count + 1);
    BH_TRY(bh_arena_status(fit->arena, error));
    bool has_rise = false;
    for (int i = 0; i < fit->count; i++) {
        times[i] = fit->observations[i].t;
        has_rise |= fit->observations[i].is_rise;
    }
    int count = fit->count + has_rise;
    gsl_sort(times, 1, count);
    bh_node *time = bh_node_child(fit->document, "time");
    static const char *const replaced[] = {"every", "outputs", "end"};
    for (int i = 0; i < BH_LENGTH(replaced); i++)
        if (bh_node_child(time, replaced[i]))
            bh_node_remove(bh_node_child(time, replaced[i]));
    bh_node *outputs = bh_node_add(fit->arena, time, "outputs", BH_LIST);
    for (int i = 0; outputs && i < count; i++)
        if (i == 0 || times[i] > times[i - 1])
            add_number(fit->arena, outputs, NULL, times[i]);
    add_number(fit->arena, time, "end", fmax(scenario->time.end, times[count - 1]));
    return bh_arena_status(fit->arena, error);
}

/* Times that all lie past the run, or on another scale, are more likely in another unit or on a clock. */
static void warn_of_times(const data_reader *r)
{
    double first = INFINITY, last = 0, end = r->scenario->time.end;
    for (int i = 0; i < r->fit->count; i++) {
        first = fmin(first, r->fit->observations[i].t);
        last = fmax(last, r->fit->observations[i].t);
    }
    if (first > end || last > FAR_FROM_THE_RUN * end || last < end / FAR_FROM_THE_RUN)
        bh_warn(r->sheet->warnings,
                "%s: the times run from %g to %g s, and the scenario to %g s; if they are in another unit or do not "
                "count from its start, give --units or --start",
                r->sheet->path, first, last, end);
}

bh_status bh_fit_read_data(bh_fit *fit, const bh_scenario *scenario, bh_sheet *sheet)
{
    data_reader r = {fit, scenario, sheet};
    if (scenario->probes.count == 0)
        return bh_sheet_fail(sheet, 0, "the scenario has no probes; add one for each column to fit");
    BH_TRY(bh_sheet_read(sheet));
    BH_TRY(bh_choose_abscissa(sheet, (bh_sought){&bh_quantity_time, "t"}, &r.times));
    r.pairs = BH_NEW(fit->arena, pairing, sheet->width);
    fit->observations = BH_NEW(fit->arena, bh_observation, (size_t)sheet->rows * sheet->width);
    fit->data = bh_json_put(fit->arena, bh_json_object(fit->arena), "data", json_array());
    fit->data_text.arena = fit->arena;
    BH_TRY(bh_arena_status(fit->arena, sheet->error));
    BH_TRY(sheet->hints.column ? pair_as_told(&r) : pair_by_headings(&r));
    keep_one_kind(&r);
    for (int j = 0; j < sheet->width; j++)
        if (r.pairs[j].match != BH_NO_MATCH)
            BH_TRY(read_column(&r, j));
    if (fit->count == 0)
        return bh_sheet_fail(sheet, 0, "there are no temperatures after the start; give a column for each probe");
    if (scenario->analysis != BH_TRANSIENT)
        return BIOHEAT_OK;
    warn_of_times(&r);
    return report_at(fit, scenario, sheet->error);
}
