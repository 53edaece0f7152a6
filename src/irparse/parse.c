#include "irparse/parse.h"

#include <llvm-c/Analysis.h>
#include <llvm-c/DebugInfo.h>
#include <llvm-c/IRReader.h>
#include <llvm/Config/llvm-config.h>
#include <string.h>

#define REMAKE "'clang -g -c -emit-llvm'"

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

LLVMContextRef quiet_context(void)
{
    LLVMContextRef context = LLVMContextCreate();
    LLVMContextSetDiagnosticHandler(context, ignore_diagnostic, NULL);
    return context;
}

LLVMModuleRef parse_module(LLVMContextRef context, const struct module *input, struct error *error)
{
    const char *data = text_string(&input->contents);
    if (!check_content(input->name, &input->contents, error))
        return NULL;
    LLVMContextSetDiscardValueNames(context, is_bitcode(data));
    size_t mark = starts_with(data, "\xef\xbb\xbf") ? 3 : 0;
    LLVMMemoryBufferRef buffer = LLVMCreateMemoryBufferWithMemoryRange(
        data + mark, input->contents.bytes.count - mark, "", true);
    LLVMModuleRef module = NULL;
    char *complaint = NULL;
    bool parsed = LLVMParseIRInContext(context, buffer, &module, &complaint)
                      ? explain_rejection(input->name, &input->contents, complaint, error)
                      : verify(module, input->name, error);
    LLVMDisposeMessage(complaint);
    return parsed ? module : NULL;
}
