/* input/data finds and reads the columns. Here their values are checked against the key. */
#include "scenario/tables.h"

#include "base/text.h"
#include "input/data/read.h"
#include "input/data/record.h"
#include "input/decode.h"
#include "input/heading.h"
#include "scenario/numbers.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bh_status read_hint(bh_reader *reader, const bh_key *key, bh_node *node, void *field)
{
    (void)key;
    if (node->kind != BH_STRING && node->kind != BH_NUMBER)
        return bh_reject(reader->error, node, NULL, "expected text or a number; put it in quotes");
    *(const char **)field =
        node->kind == BH_STRING ? node->text : bh_format(reader->arena, "%s", bh_shortest(node->number).text);
    return bh_arena_status(reader->arena, reader->error);
}

const bh_type bh_type_hint = {"text", read_hint};

/* The copy of the scenario in a result folder must run from there: it gets the rows, or else an absolute path. */
static void detach_from_folder(bh_reader *reader, bh_node *file, const char *path, const bh_table *table,
                               const char *unit)
{
    enum { MOST_ROWS_INLINE = 5000 };
    if (table->rows > MOST_ROWS_INLINE) {
        char *absolute = realpath(path, NULL);
        file->text = absolute ? bh_adopt(reader->arena, absolute, free) : path;
        return;
    }
    for (bh_node *child = file->parent->first, *next; child; child = next) {
        next = child->next;
        if (child != file && strcmp(child->name, "of") != 0)
            bh_node_remove(child);
    }
    *file = (bh_node){BH_LIST,           "points", .file = file->file, .line = file->line, .parent = file->parent,
                      .next = file->next};
    bh_node_kind value_kind = unit ? BH_STRING : BH_NUMBER;
    for (int i = 0; i < table->rows; i++) {
        bh_node *row = bh_node_add(reader->arena, file, NULL, BH_LIST);
        bh_node *point = row ? bh_node_add(reader->arena, row, NULL, BH_NUMBER) : NULL;
        bh_node *value = row ? bh_node_add(reader->arena, row, NULL, value_kind) : NULL;
        if (!point || !value)
            return;
        point->number = table->points[i];
        value->number = table->values[i];
        value->text = unit ? bh_format(reader->arena, "%s %s", bh_shortest(value->number).text, unit) : NULL;
    }
}

static bh_status read_record(bh_sheet *sheet, bh_record *record)
{
    BH_TRY(bh_sheet_read(sheet));
    BH_TRY(bh_record_choose(sheet, record));
    BH_TRY(bh_record_read(sheet, record));
    if (record->count == 0)
        return bh_sheet_fail(sheet, 0, "column %d is empty; fill it in, or choose another with the key column",
                             record->value_column + 1);
    if (record->is_rise)
        return bh_sheet_fail(sheet, 0,
                             "column %d holds rises; set the key rise to the temperature that they count from, or to "
                             "\"no\"",
                             record->value_column + 1);
    const bh_taken *columns[] = {&record->abscissae, &record->values};
    for (int i = 0; i < BH_LENGTH(columns); i++) {
        const char *name = sheet->columns[columns[i]->column].name;
        if (!*columns[i]->unit.text && bh_heading_hints_at_unit(sheet->units, name))
            bh_warn(sheet->warnings,
                    "%s: no unit was understood in the heading \"%.60s\", so the column is read in SI or Celsius; "
                    "write it as in \"time (min)\", or set the key units",
                    sheet->path, name);
    }
    return BIOHEAT_OK;
}

bh_status bh_read_table_file(bh_reader *reader, const bh_key *key, bh_sought argument, const bh_hints *hints,
                             bh_node *node, bh_value *value, const char **source)
{
    bh_node *file = bh_node_child(node, "file");
    char *path = bh_path_beside(reader->arena, file->file, file->text);
    BH_TRY(bh_arena_status(reader->arena, reader->error));
    bh_sheet sheet = {path, *hints, "the key ", &reader->units, reader->warnings, reader->error};
    bh_record record = {argument, {key->quantity, node->name ? node->name : ""}, .start = NAN};
    bh_status status = read_record(&sheet, &record);
    if (status != BIOHEAT_OK)
        return bh_blame(status, file, reader->error);
    for (int i = 0; i < record.count; i++) {
        bh_node cell = {.name = "value", .parent = &(bh_node){0}, .file = path, .line = sheet.lines[record.rows[i]]};
        BH_TRY(bh_check_bound(reader, key, &cell, record.y[i]));
    }
    bool has_unit = *record.values.unit.text || record.values.origin;
    if (key->usual && !has_unit && (record.y[0] < key->usual->low || record.y[0] > key->usual->high))
        bh_warn(reader->warnings, "%s:%d: %g is unusual; if it is not in SI or Celsius, give the unit in the header",
                path, sheet.lines[record.rows[0]], record.y[0]);
    value->table = (bh_table){record.count, record.x, record.y};
    value->basis = record.values.unit.basis;
    const char *columns = bh_record_describe(&sheet, &record);
    *source = columns ? bh_format(reader->arena, "%s: %s", file->text, columns) : NULL;
    const char *unit = key->quantity->is_celsius ? "C" : key->quantity->si;
    unit = value->basis > 0 ? key->quantity->others[value->basis - 1].si : unit;
    detach_from_folder(reader, file, path, &value->table, has_unit ? unit : NULL);
    return bh_arena_status(reader->arena, reader->error);
}
