#include "irparse/load.h"

#include <errno.h>
#include <llvm-c/Analysis.h>
#include <llvm-c/IRReader.h>
#include <string.h>
#include <unistd.h>

#include "irparse/compile.h"
#include "irparse/crash_guard.h"
#include "irparse/lowering.h"
#include "support/file.h"

#define REMAKE "'clang -g -c -emit-llvm'"

const char *llvm_version(void)
{
    return LLVM_VERSION_STRING;
}

static bool is_bitcode(const char *data)
{
    return starts_with(data, "BC\xc0\xde") || starts_with(data, "\xde\xc0\x17\x0b");
}

static bool check_content(const char *path, const struct text *contents, struct error *error)
{
    const char *data = text_string(contents);
    if (strspn(data, " \t\r\n") == contents->bytes.count)
        return fail(error, "%s: it is empty; make it with " REMAKE, path);
    if (starts_with(data, "\177ELF") || starts_with(data, "\xcf\xfa\xed\xfe"))
        return fail(error, "%s: it is a native object, not LLVM IR; compile with " REMAKE, path);
    if (starts_with(data, "!<arch>"))
        return fail(error, "%s: it is an archive; pass the bitcode files in it, made with " REMAKE,
                    path);
    if (!is_bitcode(data) && strlen(data) != contents->bytes.count)
        return fail(error, "%s: it is not LLVM bitcode, text IR or source; make it with " REMAKE,
                    path);
    return true;
}

/* The major version of the LLVM that wrote a file, from the reader's complaint or the file. */
static long producer_version(const char *complaint, const struct text *contents)
{
    static const char in_complaint[] = "Producer: 'LLVM", in_file[] = "clang version ";
    const char *found = strstr(complaint, in_complaint);
    if (found)
        return strtol(found + strlen(in_complaint), NULL, 10);
    found = memmem(text_string(contents), contents->bytes.count, in_file, strlen(in_file));
    return found ? strtol(found + strlen(in_file), NULL, 10) : 0;
}

static bool explain_rejection(const char *path, const struct text *contents, const char *complaint,
                              struct error *error)
{
    long producer = producer_version(complaint, contents);
    if (producer > LLVM_VERSION_MAJOR)
        return fail(error,
                    "%s: it was made by LLVM %ld, which is newer than racecheck's LLVM %d; "
                    "compile with clang-%d or older, or build racecheck on LLVM %ld",
                    path, producer, LLVM_VERSION_MAJOR, LLVM_VERSION_MAJOR, producer);
    const char *cause = strstr(complaint, "error: ");
    cause = cause ? cause + strlen("error: ") : complaint;
    int length = (int)strcspn(cause, "\n");
    if (is_bitcode(text_string(contents)))
        return fail(error,
                    "%s: the bitcode is truncated or damaged (%.*s); make it again with " REMAKE,
                    path, length, cause);
    return fail(error,
                "%s: it is not valid LLVM IR (line %ld: %.*s); pass a .c or .cpp file, or IR made "
                "with " REMAKE,
                path, strtol(complaint + (complaint[0] == ':'), NULL, 10), length, cause);
}

/* The reader has already verified any module that has debug information. */
static bool verify(LLVMModuleRef module, const char *path, struct error *error)
{
    if (LLVMGetModuleDebugMetadataVersion(module) == LLVMDebugMetadataVersion())
        return true;
    char *complaint = NULL;
    bool broken = LLVMVerifyModule(module, LLVMReturnStatusAction, &complaint);
    if (broken)
        fail(error, "%s: the IR is damaged (%.*s); make it again with " REMAKE, path,
             (int)strcspn(complaint, "\n"), complaint);
    LLVMDisposeMessage(complaint);
    return !broken;
}

/* Without a handler, LLVM prints diagnostics and exits on the first error. */
static void ignore_diagnostic(LLVMDiagnosticInfoRef diagnostic, void *unused)
{
    (void)diagnostic;
    (void)unused;
}

static bool add_module(struct program *program, const char *path, const struct text *contents,
                       struct error *error)
{
    if (!check_content(path, contents, error))
        return false;
    crash_guard_raise(path);
    LLVMContextRef context = LLVMContextCreate();
    LLVMContextSetDiagnosticHandler(context, ignore_diagnostic, NULL);
    LLVMContextSetDiscardValueNames(context, is_bitcode(text_string(contents)));
    const char *data = text_string(contents);
    size_t mark = starts_with(data, "\xef\xbb\xbf") ? 3 : 0;
    LLVMMemoryBufferRef buffer =
        LLVMCreateMemoryBufferWithMemoryRange(data + mark, contents->bytes.count - mark, "", true);
    LLVMModuleRef module = NULL;
    char *complaint = NULL;
    bool done;
    if (LLVMParseIRInContext(context, buffer, &module, &complaint))
        done = explain_rejection(path, contents, complaint, error);
    else
        done = verify(module, path, error) && prepare_module(module, path, error) &&
               lower_module(program, module, path, error);
    LLVMDisposeMessage(complaint);
    LLVMContextDispose(context);
    crash_guard_lower();
    return done;
}

static bool fetch_input(const char *path, struct process *compiler, struct text *contents,
                        struct error *error)
{
    if (same_string(path, "-"))
        return read_descriptor(STDIN_FILENO, contents) ||
               fail(error, "standard input: cannot read it: %s", strerror(errno));
    if (!compiler->id)
        return read_file(path, contents, error);
    bool compiled = process_finish(compiler, contents);
    compiler->id = 0;
    return compiled || fail(error,
                            "%s: it does not compile (see clang's messages above); pass include "
                            "folders and macros with --cflag=FLAG",
                            path);
}

/* Keeps up to `workers` compilers running ahead of the input in hand. */
static bool load_inputs(struct program *program, const struct load_request *request,
                        struct process *compilers, struct error *error)
{
    const string_vec *inputs = &request->inputs;
    for (uint32_t i = 0, started = 0; i < inputs->count; i++) {
        for (; started < inputs->count && started - i < request->workers; started++)
            if (is_source_file(inputs->items[started]) &&
                !start_compiler(program->arena, inputs->items[started], &request->compiler_flags,
                                &compilers[started], error))
                return false;
        const char *path = inputs->items[i];
        struct text contents = {.arena = arena_new()};
        bool done =
            fetch_input(path, &compilers[i], &contents, error) &&
            add_module(program, same_string(path, "-") ? "standard input" : path, &contents, error);
        arena_free(contents.arena);
        if (!done)
            return false;
    }
    return true;
}

struct program *load_program(struct arena *arena, const struct load_request *request,
                             struct error *error)
{
    struct program *program = program_new(arena);
    struct process *compilers = ARENA_ARRAY(arena, struct process, request->inputs.count);
    if (load_inputs(program, request, compilers, error)) {
        program_resolve_aliases(program);
        return program;
    }
    for (uint32_t i = 0; i < request->inputs.count; i++)
        if (compilers[i].id)
            process_finish(&compilers[i], &(struct text){.arena = arena});
    return NULL;
}
