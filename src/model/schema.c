#include "model/schema.h"

#define OPTIONAL_LIST (CYAML_FLAG_POINTER | CYAML_FLAG_OPTIONAL)
#define STRICT_OPTION (CYAML_FLAG_STRICT | CYAML_FLAG_OPTIONAL)
#define LIST(type, key, entry)                                                                     \
    CYAML_FIELD_SEQUENCE(#key, OPTIONAL_LIST, struct type, key, &(entry), 0, CYAML_UNLIMITED)
#define WORD(type, key)                                                                            \
    CYAML_FIELD_STRING_PTR(#key, CYAML_FLAG_OPTIONAL, struct type, key, 1, CYAML_UNLIMITED)
#define ARGUMENT(key) CYAML_FIELD_UINT(#key, CYAML_FLAG_OPTIONAL, struct model, key)
#define SWITCH(key) CYAML_FIELD_BOOL(#key, CYAML_FLAG_OPTIONAL, struct model, key)

static const cyaml_schema_value_t word = {
    CYAML_VALUE_STRING(CYAML_FLAG_POINTER, char, 1, CYAML_UNLIMITED)};
static const cyaml_schema_value_t argument = {CYAML_VALUE_UINT(CYAML_FLAG_DEFAULT, unsigned)};

static const cyaml_strval_t effects[] = {
    {"nothing", EFFECT_NONE},
    {"lock", EFFECT_LOCK},
    {"read-lock", EFFECT_READ_LOCK},
    {"unlock", EFFECT_UNLOCK},
    {"lock-init", EFFECT_LOCK_INIT},
    {"set-lock-type", EFFECT_SET_LOCK_TYPE},
    {"destroy", EFFECT_DESTROY},
    {"condition-wait", EFFECT_CONDITION_WAIT},
    {"condition-signal", EFFECT_CONDITION_SIGNAL},
    {"semaphore-init", EFFECT_SEMAPHORE_INIT},
    {"semaphore-wait", EFFECT_SEMAPHORE_WAIT},
    {"semaphore-post", EFFECT_SEMAPHORE_POST},
    {"barrier-init", EFFECT_BARRIER_INIT},
    {"barrier-wait", EFFECT_BARRIER_WAIT},
    {"once", EFFECT_ONCE},
    {"once-begin", EFFECT_ONCE_BEGIN},
    {"once-end", EFFECT_ONCE_END},
    {"create-thread", EFFECT_CREATE_THREAD},
    {"join-thread", EFFECT_JOIN_THREAD},
    {"exit-thread", EFFECT_EXIT_THREAD},
    {"exit-process", EFFECT_EXIT_PROCESS},
    {"throw", EFFECT_THROW},
    {"call", EFFECT_CALL},
    {"call-later", EFFECT_CALL_LATER},
    {"handle-signal", EFFECT_HANDLE_SIGNAL},
    {"register", EFFECT_REGISTER},
    {"link", EFFECT_LINK},
    {"dispatch", EFFECT_DISPATCH},
    {"set-specific", EFFECT_SET_SPECIFIC},
    {"get-specific", EFFECT_GET_SPECIFIC},
    {"put", EFFECT_PUT},
    {"take", EFFECT_TAKE},
    {"start-varargs", EFFECT_START_VARARGS},
    {"push-cleanup", EFFECT_PUSH_CLEANUP},
    {"mask-signals", EFFECT_MASK_SIGNALS},
    {"cancel-thread", EFFECT_CANCEL_THREAD},
};
static const cyaml_strval_t ipcs[] = {
    {"process", IPC_PROCESS},
    {"at-fork", IPC_AT_FORK},
    {"open", IPC_OPEN},
    {"create", IPC_CREATE},
    {"key", IPC_KEY},
    {"map", IPC_MAP},
    {"semaphore-set", IPC_SEMAPHORE_SET},
    {"pipe", IPC_PIPE},
};
static const cyaml_strval_t successes[] = {{"zero", SUCCESS_ZERO}, {"nonzero", SUCCESS_NONZERO}};
static const cyaml_strval_t relation_kinds[] = {{"forward", RELATION_FORWARD},
                                                {"backward", RELATION_BACKWARD},
                                                {"symmetric", RELATION_SYMMETRIC}};

static const cyaml_schema_field_t model_fields[] = {
    CYAML_FIELD_SEQUENCE("names", CYAML_FLAG_POINTER, struct model, names, &word, 1,
                         CYAML_UNLIMITED),
    CYAML_FIELD_ENUM("does", STRICT_OPTION, struct model, does, effects, COUNT_OF(effects)),
    CYAML_FIELD_ENUM("ipc", STRICT_OPTION, struct model, ipc, ipcs, COUNT_OF(ipcs)),
    CYAML_FIELD_ENUM("success", STRICT_OPTION, struct model, success, successes,
                     COUNT_OF(successes)),
    ARGUMENT(object),
    ARGUMENT(mutex),
    ARGUMENT(value),
    ARGUMENT(function),
    ARGUMENT(result),
    WORD(model, lock_name),
    LIST(model, passes, argument),
    SWITCH(may_fail),
    CYAML_FIELD_INT("fails_with", CYAML_FLAG_OPTIONAL, struct model, fails_with),
    SWITCH(recursive),
    SWITCH(by_address),
    SWITCH(many),
    LIST(model, reads, argument),
    LIST(model, writes, argument),
    ARGUMENT(may_write),
    ARGUMENT(reads_through),
    ARGUMENT(writes_through),
    ARGUMENT(stream),
    ARGUMENT(closes),
    ARGUMENT(size),
    ARGUMENT(prints),
    ARGUMENT(scans),
    ARGUMENT(copies_from),
    ARGUMENT(copies_to),
    ARGUMENT(sends),
    ARGUMENT(receives),
    ARGUMENT(returns),
    ARGUMENT(returns_inside),
    ARGUMENT(sets),
    ARGUMENT(allocates_into),
    ARGUMENT(frees),
    SWITCH(allocates),
    SWITCH(returns_state),
    SWITCH(state_is_locked),
    SWITCH(state_is_read),
    WORD(model, state),
    CYAML_FIELD_END,
};
static const cyaml_schema_value_t model = {
    CYAML_VALUE_MAPPING(CYAML_FLAG_DEFAULT, struct model, model_fields)};

static const cyaml_schema_field_t operation_fields[] = {
    WORD(operation, call), WORD(operation, read), WORD(operation, write), CYAML_FIELD_END};
static const cyaml_schema_field_t relation_fields[] = {
    CYAML_FIELD_ENUM("kind", CYAML_FLAG_STRICT, struct relation, kind, relation_kinds,
                     COUNT_OF(relation_kinds)),
    CYAML_FIELD_MAPPING("first", CYAML_FLAG_DEFAULT, struct relation, first, operation_fields),
    CYAML_FIELD_MAPPING("then", CYAML_FLAG_DEFAULT, struct relation, then, operation_fields),
    CYAML_FIELD_END,
};
static const cyaml_schema_value_t relation = {
    CYAML_VALUE_MAPPING(CYAML_FLAG_DEFAULT, struct relation, relation_fields)};

static const cyaml_schema_field_t guard_fields[] = {
    CYAML_FIELD_STRING_PTR("lock", CYAML_FLAG_DEFAULT, struct guard_rule, lock, 1, CYAML_UNLIMITED),
    WORD(guard_rule, variable),
    WORD(guard_rule, field),
    CYAML_FIELD_END,
};
static const cyaml_schema_value_t guard = {
    CYAML_VALUE_MAPPING(CYAML_FLAG_DEFAULT, struct guard_rule, guard_fields)};

static const cyaml_schema_field_t suppression_fields[] = {
    WORD(suppression_rule, kind),
    WORD(suppression_rule, file),
    WORD(suppression_rule, function),
    WORD(suppression_rule, object),
    CYAML_FIELD_STRING_PTR("reason", CYAML_FLAG_DEFAULT, struct suppression_rule, reason, 1,
                           CYAML_UNLIMITED),
    CYAML_FIELD_END,
};
static const cyaml_schema_value_t suppression = {
    CYAML_VALUE_MAPPING(CYAML_FLAG_DEFAULT, struct suppression_rule, suppression_fields)};

static const cyaml_schema_field_t config_fields[] = {
    CYAML_FIELD_UINT("version", CYAML_FLAG_DEFAULT, struct config, version),
    WORD(config, level),
    LIST(config, checks, word),
    LIST(config, entries, word),
    LIST(config, functions, model),
    LIST(config, relations, relation),
    LIST(config, guards, guard),
    LIST(config, suppressions, suppression),
    LIST(config, suppression_files, word),
    WORD(config, baseline),
    CYAML_FIELD_END,
};
const cyaml_schema_value_t config_schema = {
    CYAML_VALUE_MAPPING(CYAML_FLAG_POINTER, struct config, config_fields)};
