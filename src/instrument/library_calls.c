/* What libc's memory, string and I/O functions read and write. */
#include "detect/record.h"
#include "instrument/checks.h"

/* How far an effect reaches from its pointer. */
enum reach {
    REACH_NONE,
    REACH_COUNT,  /* as many bytes as `argument` says */
    REACH_FIXED,  /* `argument` bytes */
    REACH_RESULT, /* the result, times `argument` if there is one */
    REACH_TEXT,   /* a string, of at most `argument` bytes if there is one */
    REACH_FOUND, /* up to the result; if that is null, `argument` bytes, or else the whole string */
    REACH_RETURNED_TEXT, /* the string that it returns, if any */
    REACH_COMPARED,      /* this and the next argument, as far as they are alike */
    REACH_COMPARED_TEXT,
    REACH_FORMAT, /* the strings that this format prints */
};

struct effect {
    enum reach reach;
    uint8_t pointer, argument; /* no function has its count first, so 0 is none */
    bool writes;
};

#define READS(reach, pointer, argument) {REACH_##reach, (pointer), (argument), false}
#define WRITES(reach, pointer, argument) {REACH_##reach, (pointer), (argument), true}

static const struct library_function {
    const char *names; /* each between spaces */
    struct effect effects[2];
} functions[] = {
    {" memcpy memmove mempcpy ", {WRITES(COUNT, 0, 2), READS(COUNT, 1, 2)}},
    {" bcopy ", {WRITES(COUNT, 1, 2), READS(COUNT, 0, 2)}},
    {" memset ", {WRITES(COUNT, 0, 2)}},
    {" bzero explicit_bzero ", {WRITES(COUNT, 0, 1)}},
    {" memcmp bcmp ", {READS(COMPARED, 0, 2)}},
    {" strcmp strcasecmp strcoll ", {READS(COMPARED_TEXT, 0, 0)}},
    {" strncmp strncasecmp ", {READS(COMPARED_TEXT, 0, 2)}},
    {" strlen strdup strrchr puts fputs perror atoi atol atoll atof ", {READS(TEXT, 0, 0)}},
    {" strnlen strndup ", {READS(TEXT, 0, 1)}},
    {" strchr strstr strpbrk ", {READS(FOUND, 0, 0)}},
    {" memchr ", {READS(FOUND, 0, 2)}},
    {" strspn strcspn ", {READS(RESULT, 0, 0), READS(TEXT, 1, 0)}},
    {" fgets ", {WRITES(RETURNED_TEXT, 0, 0)}},
    {" strtol strtoul strtoll strtoull strtod ", {READS(FIXED, 0, 1)}},
    {" strcpy stpcpy strcat ", {WRITES(TEXT, 0, 0), READS(TEXT, 1, 0)}},
    {" strncat ", {WRITES(TEXT, 0, 0), READS(TEXT, 1, 2)}},
    {" strncpy stpncpy ", {WRITES(COUNT, 0, 2), READS(TEXT, 1, 2)}},
    {" sprintf ", {WRITES(TEXT, 0, 0), READS(FORMAT, 1, 0)}},
    {" snprintf ", {WRITES(TEXT, 0, 1), READS(FORMAT, 2, 0)}},
    {" vsnprintf ", {WRITES(TEXT, 0, 1)}},
    {" printf ", {READS(FORMAT, 0, 0)}},
    {" fprintf dprintf ", {READS(FORMAT, 1, 0)}},
    {" read pread pread64 recv recvfrom ", {WRITES(RESULT, 1, 0)}},
    {" write pwrite pwrite64 send sendto ", {READS(COUNT, 1, 2)}},
    {" fread ", {WRITES(RESULT, 0, 1)}},
    {" fwrite ", {READS(RESULT, 0, 1)}},
    {" __sprintf_chk ", {WRITES(TEXT, 0, 0), READS(FORMAT, 3, 0)}},
    {" __snprintf_chk ", {WRITES(TEXT, 0, 1), READS(FORMAT, 4, 0)}},
    {" __printf_chk ", {READS(FORMAT, 1, 0)}},
    {" __fprintf_chk ", {READS(FORMAT, 2, 0)}},
    {" strftime getrandom ", {WRITES(RESULT, 0, 0)}},
    /* Of a struct, the part that every platform has. */
    {" rand_r ", {WRITES(FIXED, 0, 4)}},
    {" strsep pipe pipe2 ", {WRITES(FIXED, 0, 8)}},
    {" strtok_r ", {WRITES(FIXED, 2, 8)}},
    {" getline getdelim ", {WRITES(FIXED, 0, 8), WRITES(FIXED, 1, 8)}},
    {" gettimeofday ", {WRITES(FIXED, 0, 16)}},
    {" clock_gettime ", {WRITES(FIXED, 1, 16)}},
    {" localtime_r gmtime_r ", {WRITES(FIXED, 1, 36), READS(FIXED, 0, 8)}},
    {" stat lstat fstat stat64 lstat64 fstat64 ", {WRITES(FIXED, 1, 128)}},
};

static const struct library_function *find_function(struct arena *arena, const char *name)
{
    /* llvm.memcpy.p0.p0.i64 and __memcpy_chk are memcpy; the checked printfs move their format. */
    bool is_checked = starts_with(name, "__") && ends_with(name, "_chk") &&
                      !strstr(name, "printf") && !strstr(name, "fread");
    name += starts_with(name, "llvm.") ? strlen("llvm.") : is_checked ? strlen("__") : 0;
    const char *wanted =
        format_string(arena, " %.*s ", (int)strcspn(name, is_checked ? "_" : "."), name);
    for (size_t i = 0; i < COUNT_OF(functions); i++)
        if (strstr(functions[i].names, wanted))
            return &functions[i];
    return NULL;
}

static bool is_integer(LLVMValueRef value)
{
    return LLVMGetTypeKind(LLVMTypeOf(value)) == LLVMIntegerTypeKind;
}

static bool ends_at_result(struct effect effect)
{
    return effect.reach == REACH_FOUND || effect.reach == REACH_RETURNED_TEXT;
}

/* A program may declare a function of the same name in any way. */
static bool fits(LLVMValueRef call, struct effect effect)
{
    unsigned count = LLVMGetNumArgOperands(call);
    bool is_pair = effect.reach == REACH_COMPARED || effect.reach == REACH_COMPARED_TEXT;
    bool is_counted = effect.argument && effect.reach != REACH_FIXED;
    return effect.reach && (unsigned)effect.pointer + is_pair < count &&
           is_pointer(LLVMGetOperand(call, effect.pointer)) &&
           !LLVMIsNull(LLVMGetOperand(call, effect.pointer)) &&
           is_pointer(LLVMGetOperand(call, effect.pointer + is_pair)) &&
           (effect.reach != REACH_RESULT || is_integer(call)) &&
           (!ends_at_result(effect) || is_pointer(call)) &&
           (!is_counted ||
            (effect.argument < count && is_integer(LLVMGetOperand(call, effect.argument))));
}

/* Before the call, only the first byte is sure to be touched unless there is a count. */
static void steer_effect(struct instrumenter *self, const struct probe *probe, struct effect effect)
{
    LLVMValueRef call = probe->instruction;
    struct steering_point point = {
        .place = probe->place,
        operand_site(self, probe, effect.pointer, 1, (struct code_site){0}),
        .touches = true};
    offer_step(self, point, LLVMGetOperand(call, effect.pointer),
               effect.reach == REACH_COUNT ? LLVMGetOperand(call, effect.argument) : word(self, 1),
               effect.writes ? RECORD_WRITE : 0);
}

static LLVMValueRef bytes_searched(struct instrumenter *self, LLVMValueRef found,
                                   LLVMValueRef start, LLVMValueRef otherwise)
{
    LLVMValueRef before =
        LLVMBuildSub(self->builder, widened(self, found), widened(self, start), "");
    return LLVMBuildSelect(self->builder, LLVMBuildIsNull(self->builder, found, ""), otherwise,
                           LLVMBuildAdd(self->builder, before, long_word(self, 1), ""), "");
}

static void check_effect(struct instrumenter *self, const struct probe *probe, struct effect effect)
{
    if (self->request->steers) {
        steer_effect(self, probe, effect);
        return;
    }
    LLVMValueRef call = probe->instruction, pointer = LLVMGetOperand(call, effect.pointer);
    bool is_pair = effect.reach == REACH_COMPARED || effect.reach == REACH_COMPARED_TEXT;
    bool follows_call = effect.reach == REACH_RESULT || ends_at_result(effect) ||
                        (effect.reach == REACH_TEXT && effect.writes);
    if ((follows_call && !LLVMIsACallInst(call)) ||
        (!is_pair && self->request->prunes && cannot_race(self, pointer)))
        return;
    LLVMPositionBuilderBefore(self->builder, follows_call ? LLVMGetNextInstruction(call) : call);
    LLVMValueRef count = effect.reach == REACH_FIXED ? long_word(self, effect.argument)
                         : effect.argument
                             ? widened(self, LLVMGetOperand(call, effect.argument))
                             : long_word(self, effect.reach == REACH_RESULT ? 1 : UINT64_MAX);
    if (effect.reach == REACH_RESULT)
        count = LLVMBuildMul(self->builder, widened(self, call), count, "");
    if (effect.reach == REACH_FOUND)
        count = bytes_searched(self, call, pointer, count);
    uint32_t size = LLVMIsAConstantInt(count)
                        ? (uint32_t)MIN(LLVMConstIntGetZExtValue(count), INT32_MAX)
                        : INT32_MAX;
    uint32_t site_id = operand_site(self, probe, effect.pointer, size == INT32_MAX ? 2 : size,
                                    (struct code_site){0});
    unsigned flags = effect.writes ? RECORD_WRITE : 0;
    LLVMValueRef site = word(self, site_id), kind = word(self, flags);
    if (is_pair)
        CALL_HOOK(self, self->nothing, "racecheck_compare", pointer,
                  LLVMGetOperand(call, effect.pointer + 1), count,
                  word(self, effect.reach == REACH_COMPARED_TEXT), site, self->depth);
    else if (effect.reach == REACH_TEXT || (ends_at_result(effect) && !effect.argument))
        CALL_HOOK(self, self->nothing, "racecheck_text",
                  effect.reach == REACH_RETURNED_TEXT ? call : pointer, count, kind, site,
                  self->depth);
    else if (size && size < INT32_MAX)
        build_check(self, MARKER, single_check(self, pointer, size, flags, site_id));
    else
        CALL_HOOK(self, self->nothing, "racecheck_range", widened(self, pointer), count, kind, site,
                  self->depth);
}

/* Only a bare %s is known to read to the terminator. */
static void check_format(struct instrumenter *self, const struct probe *probe, unsigned position)
{
    const char *format = literal_text(self->program, probe->addresses[position]);
    for (const char *at = format ? strchr(format, '%') : NULL; at; at = strchr(at + 1, '%')) {
        size_t length = strspn(++at, "-+ #0123456789.*hlLjzt'");
        for (size_t i = 0; i < length; i++)
            position += at[i] == '*';
        if (!at[length] || at[length] == '$')
            return;
        position += !strchr("%m", at[length]);
        struct effect effect = READS(TEXT, (uint8_t)MIN(position, UINT8_MAX), 0);
        if (at[length] == 's' && strcspn(at, ".l") > length && fits(probe->instruction, effect))
            check_effect(self, probe, effect);
        at += length;
    }
}

void instrument_library_call(struct instrumenter *self, const struct probe *probe,
                             const char *callee)
{
    const struct library_function *function = find_function(self->arena, callee);
    for (size_t i = 0; function && i < COUNT_OF(function->effects); i++) {
        struct effect effect = function->effects[i];
        if (!fits(probe->instruction, effect))
            continue;
        if (effect.reach == REACH_FORMAT)
            check_format(self, probe, effect.pointer);
        else
            check_effect(self, probe, effect);
    }
}
