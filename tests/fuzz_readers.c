/* libFuzzer's entry. The first byte picks the reader: a scenario, a CSV file, a unit, or a --set. Besides what the
 * sanitizers find, it aborts on a failure that has no message. */
#include "input/decode.h"
#include "input/sheet.h"
#include "scenario/read.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length);

/* What is accepted must also print as a scenario that is accepted. */
static bh_status read_scenario(bh_arena *arena, bh_node *document, bh_error *error)
{
    bh_scenario scenario;
    bh_text printed = {arena};
    BH_TRY(bh_scenario_read(arena, document, &scenario, &(bh_warnings){arena}, error));
    bh_document_print(scenario.node, &printed);
    if (bh_document_parse(arena, "printed.cfg", bh_text_string(&printed), &document, error) == BIOHEAT_BAD_INPUT)
        abort();
    return BIOHEAT_OK;
}

static bh_status read_text(bh_arena *arena, int reader, char *text, bh_error *error)
{
    bh_units units = {arena};
    bh_node *document = NULL;
    bh_sheet sheet;
    double value;
    double *column;
    switch (reader) {
    case 'c':
        BH_TRY(bh_sheet_parse(arena, "fuzz.csv", text, &sheet, error));
        return bh_sheet_column(&sheet, 0, NULL, &bh_quantity_time, &units, &column, error);
    case 'u':
        return bh_quantity_read(&units, text, NULL, &value, error);
    case 's':
        BH_TRY(bh_document_parse(arena, "fuzz.cfg", "parameters = { a = 1; }; probes = ({ name = \"p\"; });", &document,
                                 error));
        const char *path = strsep(&text, "=");
        BH_TRY(bh_document_set(arena, document, path, text ? text : "", error));
        return read_scenario(arena, document, error);
    default:
        BH_TRY(bh_document_parse(arena, "fuzz.cfg", text, &document, error));
        return read_scenario(arena, document, error);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t length)
{
    if (length == 0)
        return 0;
    bh_arena arena = {0};
    bh_error error = {""};
    char *text = NULL;
    bh_status status = bh_decode(&arena, "fuzz", (const char *)bytes + 1, length - 1, &text, &error);
    /* Input that could name a file is skipped, so that the fuzzer opens none. */
    if (text && status == BIOHEAT_OK && !strstr(text, "include") && !strstr(text, "file"))
        status = read_text(&arena, bytes[0], text, &error);
    if (status != BIOHEAT_OK && !*error.message)
        abort();
    bh_arena_release(&arena);
    return 0;
}
