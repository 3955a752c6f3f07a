/* The public functions that open a result folder. Loading reads the summary and the list of frames. Fields may be
 * large, so each is read when it is asked for, from the first of the folder's files that has it. */
#include "api/api.h"
#include "input/state.h"
#include "input/stored_fields.h"

#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    double time;
    const char *path;
} stored_frame;

typedef struct bh_stored_result {
    const char *folder, *seal; /* absolute paths; the seal is the JSON file, which a new result removes first */
    struct stat loaded;        /* of the seal */
    int frame_count;
    stored_frame *frames;
} stored_result;

typedef struct {
    bioheat_field base;
    bh_arena arena;
} owned_field;

static bool exists(const char *path)
{
    return access(path, F_OK) == 0;
}

/* Each entry of the collection is <DataSet timestep="TIME" file="PATH"/>. */
static bh_status list_frames(bh_call *call, bh_arena *arena, stored_result *stored)
{
    static const char opening[] = "<DataSet timestep=\"", middle[] = "\" file=\"";
    const char *path = bh_format(&call->scratch, "%s/fields.pvd", stored->folder);
    char *text = NULL;
    size_t length = 0;
    BH_TRY(bh_arena_status(&call->scratch, call->error));
    if (!exists(path))
        return BIOHEAT_OK;
    BH_TRY(bh_read_stored_file(&call->scratch, path, &text, &length, call->error));
    stored->frames = BH_NEW(arena, stored_frame, length / strlen(opening));
    BH_TRY(bh_arena_status(arena, call->error));
    bool is_whole = strstr(text, "</VTKFile>");
    for (char *at = text; is_whole && (at = strstr(at, opening));) {
        stored_frame *frame = &stored->frames[stored->frame_count++];
        frame->time = strtod(at + strlen(opening), &at);
        is_whole = bh_starts_with(at, middle);
        at += is_whole ? strlen(middle) : 0;
        frame->path = bh_format(arena, "%s/%.*s", stored->folder, (int)strcspn(at, "\""), at);
    }
    if (!is_whole)
        return bh_fail(call->error, BIOHEAT_BAD_INPUT, "%s: the file is damaged; copy it again, or remove it", path);
    return bh_arena_status(arena, call->error);
}

static bh_status find_seal(bh_arena *arena, const char *directory, stored_result *stored, bh_error *error)
{
    static const char *const seals[] = {"summary.json", "fit.json", "sample.json"};
    char absolute[PATH_MAX];
    if (realpath(directory, absolute))
        stored->folder = bh_format(arena, "%s", absolute);
    for (int i = 0; i < BH_LENGTH(seals) && stored->folder; i++) {
        stored->seal = bh_format(arena, "%s/%s", absolute, seals[i]);
        if (stored->seal && stat(stored->seal, &stored->loaded) == 0)
            return BIOHEAT_OK;
    }
    BH_TRY(bh_arena_status(arena, error));
    return bh_fail(error, BIOHEAT_BAD_INPUT, "%s: %s; name the folder that a run, a fit or a sample has written",
                   directory, stored->folder ? "it holds no summary.json" : "there is no such folder");
}

static bh_status load(bh_call *call, const char *directory, bioheat_result *result)
{
    bh_reply *reply = &result->reply;
    bh_arena *arena = reply->text.arena = reply->warnings.arena = &reply->arena;
    stored_result *stored = BH_NEW(arena, stored_result, 1);
    char *json = NULL;
    BH_TRY(bh_arena_status(arena, call->error));
    BH_TRY(find_seal(arena, directory, stored, call->error));
    BH_TRY(bh_read_stored_file(arena, stored->seal, &json, &(size_t){0}, call->error));
    result->json = json;
    result->stored = stored;
    reply->summary = bh_json_parse(arena, json);
    BH_TRY(bh_arena_status(arena, call->error));
    double format = bh_json_number(reply->summary, "format");
    if (isnan(format))
        return bh_fail(call->error, BIOHEAT_BAD_INPUT, "%s: the file is damaged, or is not bioheat's; copy it again",
                       stored->seal);
    if (format > BH_RESULT_FORMAT)
        return bh_fail(call->error, BIOHEAT_BAD_INPUT, "%s: it has format %g, which is newer than %d; update bioheat",
                       stored->seal, format, BH_RESULT_FORMAT);
    const json_t *warnings = json_object_get(reply->summary, "warnings");
    for (size_t i = 0; i < json_array_size(warnings); i++)
        if (json_is_string(json_array_get(warnings, i)))
            bh_warn(&reply->warnings, "%s", json_string_value(json_array_get(warnings, i)));
    BH_TRY(list_frames(call, arena, stored));
    return bh_arena_status(arena, call->error);
}

bioheat_status bioheat_result_load(const char *directory, bioheat_result **result, bioheat_error *error)
{
    bh_call call;
    bh_status status = bh_call_begin(&call, error);
    bioheat_result *loaded = calloc(1, sizeof *loaded);
    if (!directory || !result)
        status = bh_fail(call.error, BIOHEAT_BAD_INPUT, "a folder and a place for the result are needed");
    else if (status == BIOHEAT_OK)
        status = loaded ? load(&call, directory, loaded) : bh_no_memory(call.error);
    if (result)
        *result = status == BIOHEAT_OK ? loaded : NULL;
    if (status != BIOHEAT_OK)
        bioheat_result_free(loaded);
    return bh_call_end(&call, status);
}

size_t bioheat_result_frames(const bioheat_result *result, double *times, size_t capacity)
{
    size_t count = result && result->stored ? result->stored->frame_count : 0;
    for (size_t i = 0; times && i < capacity && i < count; i++)
        times[i] = result->stored->frames[i].time;
    return count;
}

static bh_status read_frame(const bh_field_reader *reader, const stored_result *stored, const char *name, int frame)
{
    if (frame < 0 || frame >= stored->frame_count)
        return bh_fail(reader->error, BIOHEAT_BAD_INPUT, "%s: there is no frame %d, since the result has %d; %s",
                       stored->folder, frame, stored->frame_count,
                       stored->frame_count ? "count from 0" : "run it with output.fields = true");
    reader->field->time = stored->frames[frame].time;
    return bh_read_vtk_field(reader, stored->frames[frame].path, name);
}

/* Which files there are depends on the release, the scheme and the keys of `output`. */
static bh_status read_final(const bh_field_reader *reader, const stored_result *stored, const char *name)
{
    static const char *const files[] = {"maps/maps.vti", "maps/maps.vtr", "fields/dose.vti", "fields/dose.vtr"};
    static const struct {
        const char *name, *in_state;
        bool is_rise;
    } states[] = {{"temperature", BH_TISSUE_FIELD, true},
                  {"blood_temperature", BH_PORE_FIELD, true},
                  {"max_temperature", BH_STORED_HIGHEST, true},
                  {"cem43", BH_STORED_CEM43},
                  {"arrhenius", BH_STORED_DAMAGE}};
    const bioheat_field *field = reader->field;
    for (int i = 0; i < BH_LENGTH(files) && !field->values; i++) {
        const char *path = bh_format(reader->scratch, "%s/%s", stored->folder, files[i]);
        if (path && exists(path))
            BH_TRY(bh_read_vtk_field(reader, path, name));
    }
    const char *state = bh_format(reader->scratch, "%s/" BH_STATE_FILE, stored->folder);
    BH_TRY(bh_arena_status(reader->scratch, reader->error));
    for (int i = 0; i < BH_LENGTH(states) && !field->values; i++)
        if (strcmp(name, states[i].name) == 0 && exists(state))
            BH_TRY(bh_read_state_field(reader, stored->folder, states[i].in_state, states[i].is_rise));
    return field->values || stored->frame_count == 0 ? BIOHEAT_OK
                                                     : read_frame(reader, stored, name, stored->frame_count - 1);
}

static bh_status read_map(const bh_field_reader *reader, const bioheat_result *result, const char *name)
{
    const char *path = bh_format(reader->scratch, "%s/%s.nii.gz", result->stored->folder, name);
    BH_TRY(bh_arena_status(reader->scratch, reader->error));
    if (!exists(path))
        return bh_fail(reader->error, BIOHEAT_BAD_INPUT,
                       "%s: there is no such map; maps need Cartesian cells and output.maps = true, and summary.json "
                       "lists them",
                       path);
    return bh_read_image_field(reader, path,
                               json_object_size(bh_json_at(result->reply.summary, "peak.position")) == BH_AXES);
}

static bh_status read_field(const bh_field_reader *reader, const bioheat_result *result, const char *name, int frame)
{
    const stored_result *stored = result->stored;
    bioheat_field *field = reader->field;
    struct stat now;
    field->time = NAN;
    bh_status status = frame != BIOHEAT_FINAL          ? read_frame(reader, stored, name, frame)
                       : bh_starts_with(name, "maps/") ? read_map(reader, result, name)
                                                       : read_final(reader, stored, name);
    if (stat(stored->seal, &now) != 0 || now.st_ino != stored->loaded.st_ino ||
        memcmp(&now.st_mtim, &stored->loaded.st_mtim, sizeof now.st_mtim) != 0)
        return bh_fail(reader->error, BIOHEAT_BAD_INPUT,
                       "%s: this result has been replaced or removed since it was opened; read its fields before that, "
                       "or give each run its own folder",
                       stored->folder);
    BH_TRY(status);
    if (!field->values)
        return bh_fail(reader->error, BIOHEAT_BAD_INPUT, "%s: it has no field \"%s\"%s", stored->folder, name,
                       frame == BIOHEAT_FINAL
                           ? "; ask for temperature, blood_temperature, max_temperature, cem43, arrhenius or region, "
                             "of a run that computes it and has output.fields and output.state on"
                           : " in its frames; those have temperature, region and, in porous tissue, blood_temperature");
    if (bh_json_at(result->reply.summary, "peak.position.r"))
        field->axes[0] = "r";
    return BIOHEAT_OK;
}

bioheat_status bioheat_result_field(const bioheat_result *result, const char *name, int frame, bioheat_field **field,
                                    bioheat_error *error)
{
    bh_call call;
    bh_status status = bh_call_begin(&call, error);
    owned_field *owned = calloc(1, sizeof *owned);
    if (!result || !result->stored || !name || !field)
        status = bh_fail(call.error, BIOHEAT_BAD_INPUT,
                         "a result from bioheat_result_load, a name and a place for the field are needed");
    else if (status == BIOHEAT_OK)
        status = owned ? read_field(&(bh_field_reader){&owned->arena, &call.scratch, &owned->base, call.error}, result,
                                    name, frame)
                       : bh_no_memory(call.error);
    if (field)
        *field = status == BIOHEAT_OK ? &owned->base : NULL;
    if (status != BIOHEAT_OK)
        bioheat_field_free((bioheat_field *)owned);
    return bh_call_end(&call, status);
}

void bioheat_field_free(bioheat_field *field)
{
    if (field)
        bh_arena_release(&((owned_field *)field)->arena);
    free(field);
}
