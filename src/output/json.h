/* JSON values from Jansson, owned by an arena. A failed allocation marks the arena, so callers check once. */
#ifndef BH_JSON_H
#define BH_JSON_H

#include "base/warnings.h"

#include <jansson.h>

/* An empty object that the arena owns, or NULL. */
json_t *bh_json_object(bh_arena *arena);

/* Puts the value under the key of an object, or at the end of an array if the key is NULL. The container takes over the
 * reference. Returns the value; if that fails, or either is NULL, marks the arena and returns NULL. */
json_t *bh_json_put(bh_arena *arena, json_t *object, const char *key, json_t *value);

/* Puts a number in the same way, or null if it is not finite. */
void bh_json_put_number(bh_arena *arena, json_t *object, const char *key, double value);

/* Puts a copy of the text. If it is not UTF-8, its bytes outside ASCII become question marks. */
void bh_json_put_text(bh_arena *arena, json_t *object, const char *key, const char *text);

/* Puts an array of numbers. */
void bh_json_put_numbers(bh_arena *arena, json_t *object, const char *key, const double *values, int count);

/* Puts the warnings as an array of texts, under the key "warnings". */
void bh_json_put_warnings(bh_arena *arena, json_t *object, const bh_warnings *warnings);

/* The value as indented text with a final line end, which the arena owns; or NULL. */
const char *bh_json_text(bh_arena *arena, const json_t *value);

/* The value in this text, which the arena owns; NULL if it is no JSON. */
json_t *bh_json_parse(bh_arena *arena, const char *text);

/* The same for a file; also NULL if the path is NULL or the file is missing. */
json_t *bh_json_load(bh_arena *arena, const char *path);

/* The value at a dotted path, such as "probes.center.temperature.2", which the root still owns; NULL if there is none.
 * Keys may hold dots. An index may stand in brackets, and counts from the end if it is negative. */
const json_t *bh_json_at(const json_t *root, const char *path);

/* The number at the path, or the only one of an array there; 0 or 1 for a boolean; otherwise NaN. */
double bh_json_number(const json_t *root, const char *path);

/* Whether the object has this text under the key. */
bool bh_json_is(const json_t *object, const char *key, const char *text);

#endif
