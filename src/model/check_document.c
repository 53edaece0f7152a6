/* Checks a YAML document against the schema, to name the line of a mistake and the nearest
 * valid word. */
#include <string.h>
#include <yaml.h>

#include "model/schema.h"

enum { DEEPEST_NESTING = 32, HIGHEST_ARGUMENT = 255 };

struct checker {
    struct arena *arena;
    const char *path;
    yaml_document_t document;
    const struct config_words *words;
    struct error *error;
    id_vec *empty_lists; /* positions, in characters */
};

static bool reject(struct checker *checker, const yaml_node_t *node, const char *why)
{
    return fail(checker->error, "%s:%zu: %s", checker->path, node->start_mark.line + 1, why);
}

static const char *scalar_text(const yaml_node_t *node)
{
    return node->type == YAML_SCALAR_NODE ? (const char *)node->data.scalar.value : "";
}

static bool check_word(struct checker *checker, const yaml_node_t *node, const char *word,
                       const char *what, const char *const *words, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (same_string(word, words[i]))
            return true;
    return reject(checker, node,
                  format_string(checker->arena, "unknown %s '%s'; did you mean '%s'?", what, word,
                                nearest_word(word, words, count)));
}

static bool check_number(struct checker *checker, const yaml_node_t *node, const char *key)
{
    const char *text = scalar_text(node);
    bool digits = strspn(text, "0123456789") == strlen(text) && (text[0] != '0' || !text[1]);
    unsigned long number = strtoul(text, NULL, 10);
    if (same_string(key, "version") && (!digits || number != CONFIG_VERSION))
        return reject(checker, node,
                      format_string(checker->arena,
                                    "unknown version '%s'; this racecheck reads 'version: %d'",
                                    text, CONFIG_VERSION));
    if (digits && number <= HIGHEST_ARGUMENT)
        return true;
    return reject(checker, node,
                  format_string(checker->arena,
                                "'%s' takes the position of an argument, counted from 1, not '%s'",
                                key, text));
}

static bool check_result(struct checker *checker, const yaml_node_t *node, const char *key)
{
    enum { MOST_DIGITS = 9 };
    const char *text = scalar_text(node), *digits = text + (*text == '-');
    size_t count = strlen(digits);
    return (count && count <= MOST_DIGITS && *digits != '0' &&
            strspn(digits, "0123456789") == count) ||
           reject(checker, node,
                  format_string(checker->arena, "'%s' takes a whole number other than 0, not '%s'",
                                key, text));
}

static bool check_scalar(struct checker *checker, const yaml_node_t *node,
                         const cyaml_schema_value_t *schema, const char *key)
{
    static const char *const booleans[] = {"true", "false", "yes", "no", "True", "False"};
    const char *text = scalar_text(node), *what = format_string(checker->arena, "'%s' value", key);
    const struct config_words *words = checker->words;
    if (!*text)
        return reject(checker, node, format_string(checker->arena, "'%s' needs one value", key));
    if (schema->type == CYAML_UINT)
        return check_number(checker, node, key);
    if (schema->type == CYAML_INT)
        return check_result(checker, node, key);
    if (schema->type == CYAML_BOOL)
        return check_word(checker, node, text, what, booleans, COUNT_OF(booleans));
    if (schema->type == CYAML_ENUM) {
        string_vec names = {0};
        for (uint32_t i = 0; i < schema->enumeration.count; i++)
            VEC_PUSH(checker->arena, names, schema->enumeration.strings[i].str);
        return check_word(checker, node, text, what, names.items, names.count);
    }
    if (same_string(key, "level"))
        return check_word(checker, node, text, "level", words->levels, words->level_count);
    if (same_string(key, "kind"))
        return check_word(checker, node, text, "kind", words->checks, words->check_count);
    if (same_string(key, "checks"))
        return check_word(checker, node, text + (*text == '-'), "check", words->checks,
                          words->check_count);
    return true;
}

static yaml_node_t *child(struct checker *checker, int index)
{
    return yaml_document_get_node(&checker->document, index);
}

static const yaml_node_t *value_of(struct checker *checker, const yaml_node_t *mapping,
                                   const char *key)
{
    for (yaml_node_pair_t *pair = mapping->data.mapping.pairs.start;
         pair < mapping->data.mapping.pairs.top; pair++)
        if (same_string(scalar_text(child(checker, pair->key)), key))
            return child(checker, pair->value);
    return NULL;
}

static bool check_one_of(struct checker *checker, const yaml_node_t *node, const char *const *keys,
                         const char *why)
{
    unsigned given = 0;
    for (; *keys; keys++)
        given += value_of(checker, node, *keys) != NULL;
    return given == 1 || reject(checker, node, why);
}

/* The rules that a schema cannot state. */
static bool check_combination(struct checker *checker, const yaml_node_t *node, const char *key)
{
    if (same_string(key, "first") || same_string(key, "then"))
        return check_one_of(checker, node, (const char *[]){"call", "read", "write", NULL},
                            "an operation has exactly one of 'call', 'read' and 'write'");
    if (same_string(key, "guards"))
        return check_one_of(checker, node, (const char *[]){"variable", "field", NULL},
                            "a guard has either 'variable' or 'field'");
    if (same_string(key, "suppressions"))
        return node->data.mapping.pairs.top - node->data.mapping.pairs.start > 1 ||
               reject(checker, node,
                      "a suppression needs 'kind', 'file', 'function' or 'object' beside its "
                      "'reason'");
    const yaml_node_t *does = value_of(checker, node, "does");
    const char *effect = does ? scalar_text(does) : "";
    if (ends_with(effect, "lock"))
        return check_one_of(checker, node, (const char *[]){"object", "lock_name", NULL},
                            "a lock function has either 'object', the argument that points to "
                            "the lock, or 'lock_name'");
    if (same_string(effect, "create-thread") || starts_with(effect, "call"))
        return check_one_of(checker, node, (const char *[]){"function", NULL},
                            "'function' is missing: the argument that is the function to run");
    return true;
}

static bool check_node(struct checker *checker, const yaml_node_t *node,
                       const cyaml_schema_value_t *schema, const char *key);

static bool check_mapping(struct checker *checker, const yaml_node_t *node,
                          const cyaml_schema_field_t *fields)
{
    string_vec keys = {0};
    for (const cyaml_schema_field_t *field = fields; field->key; field++)
        VEC_PUSH(checker->arena, keys, field->key);
    for (yaml_node_pair_t *pair = node->data.mapping.pairs.start;
         pair < node->data.mapping.pairs.top; pair++) {
        const yaml_node_t *key = child(checker, pair->key), *value = child(checker, pair->value);
        const char *name = scalar_text(key);
        if (!check_word(checker, key, name, "key", keys.items, keys.count))
            return false;
        if (value_of(checker, node, name) != value)
            return reject(checker, key, format_string(checker->arena, "'%s' is given twice", name));
        const cyaml_schema_field_t *field = fields;
        while (!same_string(field->key, name))
            field++;
        if (!check_node(checker, value, &field->value, name))
            return false;
    }
    for (const cyaml_schema_field_t *field = fields; field->key; field++)
        if (!(field->value.flags & CYAML_FLAG_OPTIONAL) && !value_of(checker, node, field->key))
            return reject(
                checker, node,
                format_string(checker->arena, "'%s' is missing%s", field->key,
                              same_string(field->key, "version") ? "; add 'version: 1'" : ""));
    return true;
}

static bool check_node(struct checker *checker, const yaml_node_t *node,
                       const cyaml_schema_value_t *schema, const char *key)
{
    if (schema->type == CYAML_MAPPING) {
        if (node->type != YAML_MAPPING_NODE)
            return reject(checker, node,
                          format_string(checker->arena,
                                        "expected keys and values, such as '%s: ...'",
                                        schema->mapping.fields->key));
        return check_mapping(checker, node, schema->mapping.fields) &&
               check_combination(checker, node, key);
    }
    if (schema->type != CYAML_SEQUENCE)
        return check_scalar(checker, node, schema, key);
    /* A list whose items are all commented out. */
    if (node->type == YAML_SCALAR_NODE && !*scalar_text(node) && !schema->sequence.min) {
        VEC_PUSH(checker->arena, *checker->empty_lists, (uint32_t)node->start_mark.index);
        return true;
    }
    if (node->type != YAML_SEQUENCE_NODE ||
        node->data.sequence.items.top - node->data.sequence.items.start < schema->sequence.min)
        return reject(checker, node,
                      format_string(checker->arena, "'%s' takes a list, such as [a, b]", key));
    for (yaml_node_item_t *item = node->data.sequence.items.start;
         item < node->data.sequence.items.top; item++)
        if (!check_node(checker, child(checker, *item), schema->sequence.entry, key))
            return false;
    return true;
}

static void open_parser(yaml_parser_t *parser, const struct text *document)
{
    yaml_parser_initialize(parser);
    yaml_parser_set_input_string(parser, (const unsigned char *)text_string(document),
                                 document->bytes.count);
}

static size_t problem_line(const yaml_parser_t *parser, const struct text *document)
{
    if (parser->error != YAML_READER_ERROR)
        return parser->problem_mark.line + 1;
    size_t line = 1;
    for (size_t i = 0; i < parser->problem_offset && i < document->bytes.count; i++)
        line += document->bytes.items[i] == '\n';
    return line;
}

/* Syntax, and what would make loading slow or silently partial. */
static bool check_events(const char *path, const struct text *document, struct error *error)
{
    yaml_parser_t parser;
    open_parser(&parser, document);
    const char *problem = NULL;
    size_t line = 0;
    int depth = 0, documents = 0;
    for (yaml_event_type_t type = YAML_NO_EVENT; !problem && type != YAML_STREAM_END_EVENT;) {
        yaml_event_t event;
        if (!yaml_parser_parse(&parser, &event)) {
            problem = parser.problem ? parser.problem : "it cannot be read";
            line = problem_line(&parser, document);
            break;
        }
        type = event.type;
        line = event.start_mark.line + 1;
        yaml_event_delete(&event);
        depth += type == YAML_MAPPING_START_EVENT || type == YAML_SEQUENCE_START_EVENT;
        depth -= type == YAML_MAPPING_END_EVENT || type == YAML_SEQUENCE_END_EVENT;
        documents += type == YAML_DOCUMENT_START_EVENT;
        problem = type == YAML_ALIAS_EVENT  ? "aliases are not supported; write the value out"
                  : depth > DEEPEST_NESTING ? "it is nested too deeply"
                  : documents > 1           ? "a second document starts here; use only one"
                                            : NULL;
    }
    yaml_parser_delete(&parser);
    return !problem || fail(error, "%s:%zu: bad YAML: %s", path, line, problem);
}

/* libcyaml takes no missing value for a list, so `[]` is put in. */
static void fill_empty_lists(struct text *document, const id_vec *positions)
{
    struct text filled = {.arena = document->arena};
    for (uint32_t at = 0, character = 0; at <= document->bytes.count; at++) {
        const char *byte = text_string(document) + at;
        if ((*byte & 0xc0) != 0x80 && ids_contain(positions, character++))
            text_printf(&filled, " [] ");
        text_append(&filled, byte, at < document->bytes.count);
    }
    *document = filled;
}

enum document_state check_document(const char *path, struct text *document,
                                   const struct config_words *words, struct error *error)
{
    if (!check_events(path, document, error))
        return DOCUMENT_INVALID;
    struct checker checker = {.arena = document->arena,
                              .path = path,
                              .words = words,
                              .error = error,
                              .empty_lists = &(id_vec){0}};
    yaml_parser_t parser;
    open_parser(&parser, document);
    enum document_state state = DOCUMENT_INVALID;
    if (yaml_parser_load(&parser, &checker.document)) {
        const yaml_node_t *root = yaml_document_get_root_node(&checker.document);
        if (!root || (root->type == YAML_SCALAR_NODE && !*scalar_text(root)))
            state = DOCUMENT_EMPTY;
        else if (check_node(&checker, root, &config_schema, ""))
            state = DOCUMENT_VALID;
        yaml_document_delete(&checker.document);
    } else {
        fail(error, "%s:%zu: bad YAML: %s", path, problem_line(&parser, document), parser.problem);
    }
    yaml_parser_delete(&parser);
    if (checker.empty_lists->count)
        fill_empty_lists(document, checker.empty_lists);
    return state;
}
