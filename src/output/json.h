/* JSON values from Jansson, owned by an arena. A failed allocation marks the arena, so callers check once. */
#ifndef BH_JSON_H
#define BH_JSON_H

#include "base/warnings.h"

#include <jansson.h>

/* An object that the arena owns, or NULL. The setters below mark the arena if they fail. */
json_t *bh_json_object(bh_arena *arena);
json_t *bh_json_put(bh_arena *arena, json_t *object, const char *key, json_t *value);
void bh_json_put_number(bh_arena *arena, json_t *object, const char *key, double value); /* null unless finite */
void bh_json_put_text(bh_arena *arena, json_t *object, const char *key, const char *text);
void bh_json_put_numbers(bh_arena *arena, json_t *object, const char *key, const double *values, int count);
void bh_json_put_warnings(bh_arena *arena, json_t *object, const bh_warnings *warnings);
const char *bh_json_text(bh_arena *arena, const json_t *value);

/* NULL if the text or file is missing or no JSON. */
json_t *bh_json_parse(bh_arena *arena, const char *text);
json_t *bh_json_load(bh_arena *arena, const char *path);

/* The value at a dotted path, such as "probes.center.temperature.2"; NULL if there is none. Keys may hold dots. */
const json_t *bh_json_at(const json_t *root, const char *path);

/* Whether the object has this text under the key. */
bool bh_json_is(const json_t *object, const char *key, const char *text);

/* The number there, or the only one of an array there; otherwise NaN. */
double bh_json_number(const json_t *root, const char *path);

#endif
