/* The whole program in our own compact form: flat arrays, 32-bit ids and source names.
 *
 * In every array, entry 0 is a zeroed placeholder, so id 0 means "none". Code is in SSA form.
 * Casts are gone: a cast is the value that it casts. Each function has its own copies of the
 * constants that it uses, so all operands of its values lie in its own range of ids, and only a
 * phi refers forward. Blocks are in reverse post-order, and all are reachable. */
#ifndef IRPARSE_PROGRAM_H
#define IRPARSE_PROGRAM_H
#include "support/idset.h"
#include "support/text.h"

typedef uint32_t string_id, value_id, block_id, function_id, global_id, type_id, member_id,
    place_id;

enum { POINTER_SIZE = 8 };

enum op {
    OP_UNKNOWN,   /* some value that carries no address */
    OP_UNDEFINED, /* read before it was set */
    OP_CONSTANT,  /* `number` */
    OP_GLOBAL,    /* the address of global `c` */
    OP_FUNCTION,  /* the address of function `c` */
    OP_PARAMETER, /* parameter `c` */
    OP_STACK,     /* a local of type `c` and `number` bytes (0: not constant) */
    OP_FIELD,     /* a + number: member `c` of the struct at `a` */
    OP_OFFSET,    /* a + number; `c` is the bytes left in the array there, if known */
    OP_INDEX,     /* a + b * number; `c` is the array's size in bytes, if known */
    OP_BINARY,    /* a `detail` b; a constant operand is always b where it can be */
    OP_COMPARE,   /* a `detail` b */
    OP_SELECT,    /* c ? a : b */
    OP_PHI,       /* `number` pairs of (block, value) at list `c` */
    OP_PARTS,     /* an aggregate made from, or a part taken from, a and b */
    OP_LOAD,      /* `number` bytes at a */
    OP_STORE,     /* b to the `number` bytes at a */
    OP_UPDATE,    /* atomically combines b into a by `detail`; yields the old value */
    OP_SWAP_IF,   /* atomically stores b at a if c is there; yields the old value */
    OP_SWAPPED,   /* whether the OP_SWAP_IF `a` stored */
    OP_FENCE,
    OP_CALL,   /* a(`number` arguments at list `c`); `b` is the signature */
    OP_JUMP,   /* to any successor; after an invoke, to the first */
    OP_BRANCH, /* a ? first successor : second */
    OP_SWITCH, /* on a; list `c` has the value for each successor but the first */
    OP_RETURN, /* a, if any */
    OP_RESUME, /* an exception leaves the function */
    OP_STOP,   /* unreachable */
};

enum binary {
    BINARY_OTHER,
    BINARY_ADD,
    BINARY_SUBTRACT,
    BINARY_MULTIPLY,
    BINARY_DIVIDE,
    BINARY_REMAINDER,
    BINARY_AND,
    BINARY_OR,
    BINARY_XOR,
    BINARY_SHIFT_RIGHT,
    BINARY_REPLACE, /* atomic exchange */
};

/* A comparison is the set of outcomes that make it true. */
enum compare {
    COMPARE_LESS = 1,
    COMPARE_EQUAL = 2,
    COMPARE_GREATER = 4,
    COMPARE_UNEQUAL = COMPARE_LESS | COMPARE_GREATER,
    COMPARE_ANY = 7,
    COMPARE_UNSIGNED = 8,
};

enum value_flag {
    VALUE_POINTER = 1 << 0,
    VALUE_CARRIER = 1 << 1, /* can hold an address: a pointer, wide integer or aggregate */
    VALUE_BOOLEAN = 1 << 2,
    VALUE_VOLATILE = 1 << 3,
    VALUE_ATOMIC = 1 << 4,
    VALUE_ACQUIRE = 1 << 5,
    VALUE_RELEASE = 1 << 6,
    VALUE_STEP = 1 << 7,     /* an offset that may be applied over and over, as in p++ */
    VALUE_BACKWARD = 1 << 8, /* an index that is probably negative */
    VALUE_INVOKE = 1 << 9,   /* a call whose exceptions go to its block's second successor */
    VALUE_ASSEMBLY = 1 << 10,
    VALUE_DETACHES = 1 << 11, /* a fork whose parent only exits */
    VALUE_ORDERS = 1 << 12,   /* assembly that is an atomic access or a fence */
};

struct value {
    uint8_t op, detail;
    uint16_t flags;
    value_id a, b;
    uint32_t c;
    int64_t number;
    place_id place;
    block_id block;
};
_Static_assert(sizeof(struct value) == 32, "values are the bulk of a program");

struct block {
    value_id first, last; /* `last` is the terminator */
    struct range successors;
    function_id function;
};

struct function {
    string_id name;        /* as the linker knows it */
    string_id source_name; /* as the user does */
    string_id input;       /* the file that defined it */
    place_id place;
    struct range values; /* parameters first */
    struct range blocks; /* none without a body */
    uint32_t parameter_count, signature;
    function_id alias_of;
    bool exported, hidden, weak, variadic, no_return;
};

/* One scalar of a global's initial value: a number, or an address plus a number. */
struct initial {
    int64_t offset, number;
    global_id global;
    function_id function;
};

struct global {
    string_id name, source_name;
    string_id text; /* of a constant C string */
    place_id place;
    type_id layout, source_type;
    struct range initials; /* what is not listed starts as zero, unless `bulk_data` */
    bool defined, exported, constant, thread_local, bulk_data;
};

enum type_kind { TYPE_SCALAR, TYPE_POINTER, TYPE_ARRAY, TYPE_RECORD };

/* Either a layout from the IR, whose members have no names, or a type from debug information. */
struct type {
    enum type_kind kind;
    string_id name;
    uint32_t size;
    type_id element;
    type_id first_parameter; /* of a pointer to a function */
    struct range members;
    uint32_t is_function_pointer;
};
_Static_assert(sizeof(struct type) == 32, "layouts are hashed, so they must have no padding");

struct member {
    string_id name;
    uint32_t offset, size;
    type_id type, owner;
};

struct place {
    string_id file, directory, function;
    uint32_t line, column;
    place_id inlined_at;
    bool in_library; /* a system header, or the body of a model */
};

struct variable {
    string_id name;
    type_id source_type;
};

/* An `annotate` attribute; exactly one of the three subjects is set. */
struct annotation {
    string_id text;
    global_id global;
    function_id function;
    member_id member;
};

struct program {
    struct arena *arena;
    struct intern_table strings;
    VEC(struct value) values;
    VEC(struct block) blocks;
    VEC(struct function) functions;
    VEC(struct global) globals;
    VEC(struct initial) initials;
    VEC(struct type) types;
    VEC(struct member) members;
    VEC(struct place) places;
    VEC(struct variable) variables;
    VEC(struct annotation) annotations; /* no placeholder */
    id_vec lists;
    id_vec constructors, destructors; /* run before main, and after it */
    struct map variable_of;           /* value -> variable */
    struct map function_named;        /* exported symbols, by name */
    struct map global_named;
    struct map source_record; /* (name, size) -> type from debug information */
    struct map layout_by_shape;
    string_id input_without_debug_info; /* the first one */
};

struct program *program_new(struct arena *arena);
string_id program_intern(struct program *program, const char *string, size_t size);
string_id program_find_string(const struct program *program, const char *string);
/* The exported function of that name, with or without a body, or 0. */
function_id program_function_named(const struct program *program, const char *name);
function_id program_declare_function(struct program *program, string_id name, bool exported);
global_id program_declare_global(struct program *program, string_id name, bool exported);
/* Once all inputs are in: references to an alias become references to what it names. */
void program_resolve_aliases(struct program *program);

static inline const char *string_at(const struct program *program, string_id id)
{
    return interned_data(&program->strings, id);
}

static inline const struct value *value_at(const struct program *program, value_id id)
{
    return &program->values.items[id];
}

static inline const struct block *block_at(const struct program *program, block_id id)
{
    return &program->blocks.items[id];
}

static inline const struct function *function_at(const struct program *program, function_id id)
{
    return &program->functions.items[id];
}

static inline const struct global *global_at(const struct program *program, global_id id)
{
    return &program->globals.items[id];
}

static inline const struct type *type_at(const struct program *program, type_id id)
{
    return &program->types.items[id];
}

static inline const struct member *member_at(const struct program *program, member_id id)
{
    return &program->members.items[id];
}

static inline const struct place *place_at(const struct program *program, place_id id)
{
    return &program->places.items[id];
}

static inline uint32_t range_end(struct range range)
{
    return range.first + range.count;
}

static inline function_id function_of(const struct program *program, value_id id)
{
    return block_at(program, value_at(program, id)->block)->function;
}

static inline struct id_list successors_of(const struct program *program, block_id id)
{
    struct range range = block_at(program, id)->successors;
    return (struct id_list){program->lists.items + range.first, range.count};
}

/* Counted from 0. Yields 0 past the last argument, and for an index of -1. */
static inline value_id argument_of(const struct program *program, const struct value *call,
                                   uint32_t index)
{
    return index < call->number ? program->lists.items[call->c + index] : 0;
}

static inline block_id phi_block(const struct program *program, const struct value *phi, uint32_t i)
{
    return program->lists.items[phi->c + 2 * i];
}

static inline value_id phi_value(const struct program *program, const struct value *phi, uint32_t i)
{
    return program->lists.items[phi->c + 2 * i + 1];
}

static inline bool is_address_arithmetic(const struct value *value)
{
    return value->op == OP_FIELD || value->op == OP_OFFSET || value->op == OP_INDEX;
}

/* Strips members and constant offsets. */
static inline value_id enclosing_element(const struct program *program, value_id address)
{
    while (value_at(program, address)->op == OP_FIELD ||
           value_at(program, address)->op == OP_OFFSET)
        address = value_at(program, address)->a;
    return address;
}

static inline bool writes_memory(const struct value *value)
{
    return value->op == OP_STORE || value->op == OP_UPDATE || value->op == OP_SWAP_IF;
}

static inline bool is_zero(const struct value *value)
{
    return value->op == OP_CONSTANT && value->number == 0;
}

static inline bool is_negation(const struct program *program, const struct value *value)
{
    return value->op == OP_BINARY && value->detail == BINARY_SUBTRACT &&
           is_zero(value_at(program, value->a));
}

/* The declared type of the variable that holds a pointer; a placeholder if there is none. */
static inline const struct type *source_type_of_value(const struct program *program, value_id id)
{
    return type_at(program,
                   program->variables.items[map_get(&program->variable_of, id)].source_type);
}

/* The function that a call names, or 0 if it goes through a pointer. */
function_id direct_callee(const struct program *program, const struct value *call);
/* The pointer that an address was computed from. */
value_id address_root(const struct program *program, value_id address);
/* The struct member that an address lies in by its spelling, or 0. */
member_id address_member(const struct program *program, value_id address);
/* The text of a string literal, or NULL. */
const char *literal_text(const struct program *program, value_id address);
/* The first place on the inlining chain that is the user's code; else the outermost. */
place_id user_place(const struct program *program, place_id place);

/* Whether a value is code of the system header whose path has this ending. */
bool is_in_header(const struct program *program, value_id value, const char *ending);

/* The code of <future> keeps its own state safe, in ways that its model leaves out. */
static inline bool is_future_bookkeeping(const struct program *program, value_id value)
{
    return is_in_header(program, value, "/future");
}

/* One of the two functions that a std::function points to: its invoker, or its manager. */
static inline bool is_closure_handler(const struct program *program, function_id function)
{
    return starts_with(string_at(program, function_at(program, function)->name),
                       "_ZNSt17_Function_handler");
}

/* What lies at a byte offset of a type. */
struct type_position {
    member_id member;    /* the innermost, if any */
    uint32_t within;     /* how far into that member */
    uint32_t array_room; /* bytes from there to the end of the innermost fitting array, or 0 */
    uint32_t scalar_size;
};
/* An array fits if its elements' size divides `scale`, or `scale` is 1. */
struct type_position type_locate(const struct program *program, type_id type, int64_t offset,
                                 uint32_t scale);
member_id member_containing(const struct program *program, type_id record, int64_t offset);
/* The debug information for a layout, or 0. */
type_id source_type_of(const struct program *program, type_id layout);
#endif
