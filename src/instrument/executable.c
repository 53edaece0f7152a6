/* An instrumented module -> machine code, linked with the runtime. */
#include <errno.h>
#include <stdio.h>
#include <unistd.h>

#include "instrument/instrumenter.h"
#include "project/compile.h"
#include "support/embedded.h"
#include "support/file.h"
#include "support/paths.h"
#include "support/process.h"

LLVMTargetMachineRef machine_for(LLVMModuleRef module, bool optimises, const char *name,
                                 struct error *error)
{
    LLVMInitializeNativeTarget();
    LLVMInitializeNativeAsmPrinter();
    LLVMInitializeNativeAsmParser();
    if (!*LLVMGetTarget(module))
        LLVMSetTarget(module, LLVM_HOST_TRIPLE);
    const char *triple = LLVMGetTarget(module);
    LLVMTargetRef target;
    if (strncmp(triple, LLVM_HOST_TRIPLE, strcspn(LLVM_HOST_TRIPLE, "-") + 1) != 0 ||
        !strstr(triple, "linux") || LLVMGetTargetFromTriple(triple, &target, NULL)) {
        fail(error, "%s: it is for %s, and cannot run on this machine (" LLVM_HOST_TRIPLE ")", name,
             triple);
        return NULL;
    }
    LLVMTargetMachineRef machine = LLVMCreateTargetMachine(
        target, triple, "", "", optimises ? LLVMCodeGenLevelDefault : LLVMCodeGenLevelNone,
        LLVMRelocPIC, LLVMCodeModelDefault);
    LLVMTargetDataRef layout = LLVMCreateTargetDataLayout(machine);
    LLVMSetModuleDataLayout(module, layout);
    LLVMDisposeTargetData(layout);
    return machine;
}

static bool write_bytes(struct arena *arena, const char *path, const char *bytes, size_t size,
                        struct error *error)
{
    struct text contents = {.arena = arena};
    text_append(&contents, bytes, size);
    return write_file(path, &contents, error);
}

static bool write_object(struct arena *arena, LLVMModuleRef module, LLVMTargetMachineRef machine,
                         const char *path, struct error *error)
{
    LLVMMemoryBufferRef code;
    char *complaint = NULL;
    if (LLVMTargetMachineEmitToMemoryBuffer(machine, module, LLVMObjectFile, &complaint, &code)) {
        fail(error, "machine code cannot be made from the program: %s", complaint);
        LLVMDisposeMessage(complaint);
        return false;
    }
    bool done = write_bytes(arena, path, LLVMGetBufferStart(code), LLVMGetBufferSize(code), error);
    LLVMDisposeMemoryBuffer(code);
    return done;
}

static bool link_objects(struct arena *arena, const string_vec *objects, bool cxx,
                         const struct instrument_request *request, struct error *error)
{
    const char *driver = find_program(arena, "cc"),
               *partial = format_string(arena, "%s.%d.tmp", request->output, getpid());
    driver = driver ? driver : find_clang(arena);
    if (!driver)
        return fail(error, "linking the program needs cc or clang on PATH");
    string_vec command = {0};
    strings_append(arena, &command, STRINGS(driver, "-o", partial, "-rdynamic", "-pthread"));
    strings_append(arena, &command, objects);
    strings_append(arena, &command, &request->link_flags);
    strings_append(arena, &command, STRINGS("-Wl,--as-needed", "-lm", "-latomic"));
    /* The runtime stands in front of some of its functions, which the linker would take for all. */
    if (cxx)
        strings_append(arena, &command, STRINGS("-Wl,--no-as-needed", "-lstdc++"));
    struct process_result result = process_run(arena, &command, NULL);
    bool done = !result.status
                    ? rename(partial, request->output) == 0 ||
                          fail(error, "%s: cannot write it: %s", request->output, strerror(errno))
                    : fail(error,
                           "%s: the program does not link; name any libraries that it needs, as in "
                           "--ldflag=-lz\n%s",
                           request->modules.items[0].name,
                           trimmed(arena, text_string(&result.channels[CHANNEL_ERRORS])));
    unlink(partial);
    return done;
}

static bool needs_cxx_library(LLVMModuleRef module)
{
    for (LLVMValueRef at = LLVMGetFirstFunction(module); at; at = LLVMGetNextFunction(at))
        if (LLVMIsDeclaration(at) &&
            (starts_with(symbol_name(at), "_Z") || starts_with(symbol_name(at), "__cxa_") ||
             starts_with(symbol_name(at), "__gxx_")))
            return true;
    return is_cxx(module);
}

bool write_executable(struct arena *arena, LLVMModuleRef module, LLVMTargetMachineRef machine,
                      const struct instrument_request *request, struct error *error)
{
    const char *folder = make_scratch_folder(arena, error);
    if (!folder)
        return false;
    const struct embedded_file *runtime = embedded_file("runtime.o");
    const string_vec *objects = STRINGS(format_string(arena, "%s/program.o", folder),
                                        format_string(arena, "%s/runtime.o", folder));
    bool cxx = needs_cxx_library(module);
    bool done = write_object(arena, module, machine, objects->items[0], error) &&
                write_bytes(arena, objects->items[1], runtime->data, runtime->size, error) &&
                link_objects(arena, objects, cxx, request, error);
    remove_folder(arena, folder);
    return done;
}
