/* source.c rewrites the text, libconfig parses the result, and its tree is copied into ours with the original files and
 * lines. */
#include "scenario/parse.h"

#include "scenario/source.h"

#include <libconfig.h>
#include <locale.h>
#include <string.h>

static bh_node *convert(bh_arena *arena, const bh_source *source, const config_setting_t *setting, bh_node *parent)
{
    static const bh_node_kind kinds[] = {[CONFIG_TYPE_GROUP] = BH_GROUP,
                                         [CONFIG_TYPE_FLOAT] = BH_NUMBER,
                                         [CONFIG_TYPE_STRING] = BH_STRING,
                                         [CONFIG_TYPE_BOOL] = BH_BOOLEAN,
                                         [CONFIG_TYPE_LIST] = BH_LIST};
    const char *name = config_setting_name(setting);
    const char *text = config_setting_get_string(setting);
    bh_node *node = bh_node_add(arena, parent, name ? bh_copy_text(arena, name, strlen(name)) : NULL,
                                kinds[config_setting_type(setting)]);
    if (!node)
        return NULL;
    bh_source_locate(source, bh_max(1, (int)config_setting_source_line(setting)), &node->file, &node->line);
    if (node->kind == BH_STRING)
        node->text = text ? bh_copy_text(arena, text, strlen(text)) : "";
    node->number = node->kind == BH_BOOLEAN ? config_setting_get_bool(setting) : config_setting_get_float(setting);
    for (int i = 0; i < config_setting_length(setting); i++)
        convert(arena, source, config_setting_get_elem(setting, (unsigned)i), node);
    return node;
}

static bh_status explain_syntax(const config_t *config, const bh_source *source, bh_error *error)
{
    const char *cause = config_error_text(config) ? config_error_text(config) : "syntax error";
    const char *file;
    int line;
    bh_source_locate(source, bh_clamp(config_error_line(config), 1, source->lines), &file, &line);
    const char *remedy = "write key = value; with text, units and formulas in quotes, decimals with a point, "
                         "and commas between the items of a list";
    if (strstr(cause, "duplicate"))
        remedy = "a key may appear once in its group, so remove one of the two";
    else if (config_error_line(config) >= source->lines && source->nesting > 0)
        remedy = "a bracket is still open at the end of the file, so close it";
    return bh_fail(error, BIOHEAT_BAD_INPUT, "%s:%d: %s; %s", file, line, cause, remedy);
}

bh_status bh_document_parse(bh_arena *arena, const char *file, const char *text, bh_node **root, bh_error *error)
{
    bh_source source = {.text.arena = arena};
    file = bh_copy_text(arena, file, strlen(file));
    BH_TRY(bh_arena_status(arena, error));
    BH_TRY(bh_source_append(&source, file, text, error));
    config_t config;
    config_init(&config);
    locale_t ours = uselocale((locale_t)0);
    bool parsed = config_read_string(&config, source.text.data);
    uselocale(ours); /* libconfig leaves the thread in the global locale */
    *root = parsed ? convert(arena, &source, config_root_setting(&config), NULL) : NULL;
    bh_status status = parsed ? bh_arena_status(arena, error) : explain_syntax(&config, &source, error);
    config_destroy(&config);
    return status;
}
