/* The summaries of two runs need not have the same shape: one may lack a lesion's bounds, or have another freeze cycle.
 * So the layout grows as the runs come in. */
#include "studies/sample_table.h"

#include "output/escape.h"

#include <math.h>
#include <string.h>

/* Of a longer array, only the last number is listed, so that a spreadsheet can open the table of runs. */
enum { LONGEST_LISTED = 16 };

/* The plan counts only the probes and the times, so there is room beyond its limit for the other numbers. */
enum { ROOM_FOR_COLUMNS = 3 * BH_MOST_SAMPLED_NUMBERS };

bh_status bh_sample_table_create(bh_arena *arena, const bh_sample_plan *plan, bh_sample_table *table, bh_error *error)
{
    int runs = plan->design.runs;
    *table = (bh_sample_table){arena,
                               plan,
                               bh_json_object(arena),
                               BH_NEW(arena, bh_column *, ROOM_FOR_COLUMNS),
                               .statuses = BH_NEW(arena, const char *, runs),
                               .messages = BH_NEW(arena, const char *, runs),
                               .has_failed = BH_NEW(arena, bool, runs)};
    return bh_arena_status(arena, error);
}

/* A step on the way from the root of a summary to one of its values. */
typedef struct step {
    const struct step *before; /* NULL at the root */
    const char *key;           /* NULL in an array */
    size_t index;
    bool is_listed;
} step;

static json_t *child(const json_t *parent, const step *at)
{
    return at->key ? json_object_get(parent, at->key) : json_array_get(parent, at->index);
}

static void spell(const step *at, bh_text *path)
{
    if (at->before) {
        spell(at->before, path);
        bh_append(path, ".");
    }
    if (at->key)
        bh_append(path, "%s", at->key);
    else
        bh_append(path, "%zu", at->index);
}

/* The index of a new column. */
static json_t *new_column(bh_sample_table *table, const step *at)
{
    int runs = table->plan->design.runs;
    bh_column *column = BH_NEW(table->arena, bh_column, 1);
    double *values = BH_NEW(table->arena, double, runs);
    bh_text path = {table->arena};
    spell(at, &path);
    if (table->arena->failed || table->count == ROOM_FOR_COLUMNS)
        return NULL;
    for (int run = 0; run < runs; run++)
        values[run] = NAN;
    bool is_event = at->key && (bh_starts_with(at->key, "time_to_") || strcmp(at->key, "stopped_at") == 0);
    *column = (bh_column){bh_text_string(&path), values, is_event, at->is_listed};
    table->columns[table->count] = column;
    return json_integer(table->count++);
}

/* The place of a value in the layout, which is made if need be. A null counts as a number until a run has more. */
static json_t *place_of(bh_sample_table *table, json_t *parent, const step *at, const json_t *value)
{
    json_t *known = child(parent, at);
    bool has_children = json_is_object(value) || json_is_array(value);
    if (known && !(has_children && json_is_integer(known)))
        return known;
    if (known)
        table->columns[json_integer_value(known)]->is_listed = false;
    json_t *fresh = !has_children ? new_column(table, at) : json_is_array(value) ? json_array() : json_object();
    if (known && !at->key)
        return json_array_set_new(parent, at->index, fresh) == 0 ? fresh : NULL;
    return bh_json_put(table->arena, parent, at->key, fresh);
}

static void take_children(bh_sample_table *table, int run, json_t *layout, const step *at, json_t *values,
                          const json_t *errors);

static void take(bh_sample_table *table, int run, json_t *parent, const step *at, json_t *value, const json_t *errors)
{
    json_t *place = json_is_string(value) ? NULL : place_of(table, parent, at, value);
    const json_t *own_error = child(errors, at);
    if (!json_is_integer(place)) {
        take_children(table, run, place, at, place ? value : NULL, own_error);
        return;
    }
    bh_column *column = table->columns[json_integer_value(place)];
    column->values[run] = bh_json_number(value, "");
    if (json_is_number(own_error)) {
        column->error_sum += json_number_value(own_error);
        column->largest_error = fmax(column->largest_error, json_number_value(own_error));
        column->error_count++;
    }
}

static void take_children(bh_sample_table *table, int run, json_t *layout, const step *at, json_t *values,
                          const json_t *errors)
{
    bool is_listed = !at || at->is_listed;
    const char *key;
    json_t *value;
    json_object_foreach(values, key, value) take(table, run, layout, &(step){at, key, 0, is_listed}, value, errors);
    for (size_t i = 0, size = json_array_size(values); i < size; i++)
        take(table, run, layout, &(step){at, NULL, i, is_listed && (size <= LONGEST_LISTED || i + 1 == size)},
             json_array_get(values, i), errors);
}

bh_status bh_sample_table_add(bh_sample_table *table, int run, const json_t *row, bh_error *error)
{
    const char *message = json_string_value(json_object_get(row, "message"));
    table->has_failed[run] = bh_json_is(row, "status", "failed");
    table->statuses[run] = table->has_failed[run] ? "failed" : bh_json_is(row, "status", "ok") ? "ok" : "inaccurate";
    table->messages[run] = message && *message ? bh_format(table->arena, "%s", message) : "";
    take_children(table, run, table->layout, NULL, json_object_get(row, "numbers"), json_object_get(row, "errors"));
    return bh_arena_status(table->arena, error);
}

const bh_column *bh_column_at(const bh_sample_table *table, const char *path)
{
    const json_t *index = path ? bh_json_at(table->layout, path) : NULL;
    return json_is_integer(index) ? table->columns[json_integer_value(index)] : NULL;
}

static void write_header(const bh_sample_table *table, FILE *out)
{
    fputs("run", out);
    for (const bh_uncertain_input *input = table->plan->inputs;
         input < table->plan->inputs + table->plan->design.inputs; input++) {
        const char *heading = bh_format(table->arena, *input->unit ? "%s (%s)" : "%s%s", input->name, input->unit);
        fputc(',', out);
        bh_put_csv(out, heading ? heading : "", "");
    }
    fputs(",status,message", out);
    for (int i = 0; i < table->count; i++)
        if (table->columns[i]->is_listed) {
            fputc(',', out);
            bh_put_csv(out, table->columns[i]->path, "");
        }
    fputc('\n', out);
}

bh_status bh_sample_table_write(const bh_sample_table *table, const bh_folder *folder, const char *name,
                                bh_error *error)
{
    bh_file csv;
    BH_TRY(bh_file_open(folder, name, &csv, error));
    write_header(table, csv.stream);
    for (int run = 0; run < table->plan->design.runs; run++) {
        fprintf(csv.stream, "%d", run + 1);
        for (int i = 0; i < table->plan->design.inputs; i++)
            bh_put_number(csv.stream, ",", bh_sample_draw(table->plan, run, i));
        fprintf(csv.stream, ",%s,", table->statuses[run]);
        bh_put_csv(csv.stream, table->messages[run], "");
        for (int i = 0; i < table->count; i++)
            if (table->columns[i]->is_listed)
                bh_put_number(csv.stream, ",", table->columns[i]->values[run]);
        fputc('\n', csv.stream);
    }
    return bh_file_finish(&csv, bh_arena_status(table->arena, error), error);
}
