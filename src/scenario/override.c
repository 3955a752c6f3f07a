/* The value is parsed as in a file, the path is followed step by step from the root, and the node at its end is
 * replaced in place. */
#include "scenario/override.h"

#include "base/limits.h"
#include "base/text.h"
#include "input/decode.h"
#include "scenario/parse.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static const char origin[] = "--set";

/* Marks a subtree as coming from --set, and from no line of a file. */
static void claim(bh_node *node)
{
    node->file = origin;
    node->line = 0;
    BH_EACH (child, node)
        claim(child);
}

/* A number, flag, list, group or quoted string is read as in a file; anything else is one string. */
static bh_status parse_value(bh_arena *arena, const char *typed, bh_node **value, bh_error *error)
{
    char *text;
    BH_TRY(bh_decode(arena, origin, typed, strlen(typed), &text, error));
    text = bh_trim(text);
    size_t length = strlen(text);
    bool is_number = length > 0 && bh_number_length(text) == length;
    bool is_bracketed = length > 1 && (text[0] == '[' || text[0] == '{');
    bool may_be_syntax = length > 1 && (text[0] == '(' || (text[0] == '"' && text[length - 1] == '"'));
    if (is_number || is_bracketed || may_be_syntax || strcmp(text, "true") == 0 || strcmp(text, "false") == 0) {
        bh_node *root = NULL;
        const char *setting = bh_format(arena, "value = %s;", text);
        BH_TRY(bh_arena_status(arena, error));
        bh_status status = bh_document_parse(arena, origin, setting, &root, error);
        if (status == BIOHEAT_OK && root->count == 1) {
            *value = root->first;
            return BIOHEAT_OK;
        }
        if (status != BIOHEAT_OK && !may_be_syntax)
            return status;
    }
    for (char *at = text; *at; at++)
        if ((unsigned char)*at < ' ')
            *at = ' ';
    *value = bh_node_add(arena, NULL, NULL, BH_STRING);
    BH_TRY(bh_arena_status(arena, error));
    (*value)->text = text;
    return BIOHEAT_OK;
}

/* The item of a list with this index or name, or NULL. */
static bh_node *find_item(const bh_node *list, const char *step)
{
    bool is_index = step[strspn(step, "0123456789")] == '\0';
    long index = is_index ? strtol(step, NULL, 10) : -1;
    long at = 0;
    BH_EACH (item, list) {
        const bh_node *name = bh_node_child(item, "name");
        if (at++ == index || (name && name->text && strcmp(name->text, step) == 0))
            return item;
    }
    return NULL;
}

static bool is_key(const char *step)
{
    for (const char *at = step; *at; at++)
        if (!isalnum((unsigned char)*at) && *at != '_' && *at != '-')
            return false;
    return isalpha((unsigned char)*step);
}

/* Moves `node` one step down the path. A key that is missing is added as an empty group. */
static bh_status descend(bh_arena *arena, bh_node **node, const char *step, const char *path, bh_error *error)
{
    bh_node *parent = *node;
    *node = parent->kind == BH_LIST ? find_item(parent, step) : bh_node_child(parent, step);
    if (*node)
        return BIOHEAT_OK;
    if (parent->kind == BH_LIST)
        return bh_fail(error, BIOHEAT_BAD_INPUT,
                       "--set %s: the list has no item \"%s\"; use a name, or an index below %d", path, step,
                       parent->count);
    if (parent->kind != BH_GROUP || !is_key(step))
        return bh_fail(error, BIOHEAT_BAD_INPUT, "--set %s: there is no group here that could hold a key \"%s\"", path,
                       step);
    /* A new parameter would change nothing, so it is a slip of the pen. */
    if (parent->name && !parent->parent->parent && strcmp(parent->name, "parameters") == 0) {
        bh_suggestion suggestion = {.typed = step};
        BH_EACH (child, parent)
            bh_suggest(&suggestion, child->name);
        if (suggestion.best)
            return bh_fail(error, BIOHEAT_BAD_INPUT,
                           "--set %s: the scenario has no such parameter; did you mean \"%s\"?", path, suggestion.best);
        return bh_fail(error, BIOHEAT_BAD_INPUT,
                       "--set %s: the scenario has no such parameter; add it to the file first", path);
    }
    *node = bh_node_add(arena, parent, step, BH_GROUP);
    BH_TRY(bh_arena_status(arena, error));
    claim(*node);
    return BIOHEAT_OK;
}

bh_status bh_document_set(bh_arena *arena, bh_node *root, const char *path, const char *value, bh_error *error)
{
    bh_node *parsed = NULL;
    char *steps = bh_copy_text(arena, path, strlen(path));
    BH_TRY(bh_arena_status(arena, error));
    bh_status status = parse_value(arena, value, &parsed, error);
    if (status != BIOHEAT_OK) {
        bh_prefix(error, "%s: ", path);
        return status;
    }
    bh_node *node = root;
    int depth = 0;
    char *rest = NULL;
    for (char *step = strtok_r(steps, ".[]", &rest); step; step = strtok_r(NULL, ".[]", &rest)) {
        BH_TRY(descend(arena, &node, bh_trim(step), path, error));
        if (++depth > BH_MAX_NESTING)
            break;
    }
    if (node == root || depth > BH_MAX_NESTING)
        return bh_fail(error, BIOHEAT_BAD_INPUT, "--set \"%s\": this is no path; write one like solver.rtol", path);
    *node = (bh_node){.kind = parsed->kind,
                      .name = node->name,
                      .text = parsed->text,
                      .number = parsed->number,
                      .parent = node->parent,
                      .next = node->next};
    BH_EACH (child, parsed)
        bh_node_copy(arena, child, node);
    claim(node);
    return bh_arena_status(arena, error);
}

bh_status bh_vary(bh_arena *arena, const bh_node *document, const char *const *settings, bh_node **varied,
                  bh_error *error)
{
    *varied = bh_node_copy(arena, document, NULL);
    BH_TRY(bh_arena_status(arena, error));
    for (; *settings; settings++) {
        const char *value = strchr(*settings, '=');
        if (!value)
            return bh_fail(error, BIOHEAT_BAD_INPUT, "\"%s\" has no value; write PATH=VALUE", *settings);
        const char *path = bh_copy_text(arena, *settings, (size_t)(value - *settings));
        BH_TRY(bh_arena_status(arena, error));
        BH_TRY(bh_document_set(arena, *varied, path, value + 1, error));
    }
    return BIOHEAT_OK;
}
