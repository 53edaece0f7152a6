# RUNTIME_OBJECT is linked into every instrumented program. It is one object file in which only the
# hooks and the interceptors are global, so that its names cannot clash with the program's.
file(GLOB RUNTIME_SOURCES CONFIGURE_DEPENDS src/runtime/*.c src/detect/*.c)
foreach(name support/arena support/vec support/map support/intern support/text support/error
             support/file support/paths support/encoding support/components check/finding
             report/text_report report/phrases report/source_lines report/suppressions
             report/suppression_sources)
  list(APPEND RUNTIME_SOURCES src/${name}.c)
endforeach()
add_library(racecheck_runtime OBJECT ${RUNTIME_SOURCES})
target_include_directories(racecheck_runtime PRIVATE src)
target_compile_definitions(racecheck_runtime PRIVATE RACECHECK_VERSION="${PROJECT_VERSION}")
target_compile_options(racecheck_runtime PRIVATE -O2 -fPIC -fvisibility=hidden -fno-lto
                       -ftls-model=initial-exec -fno-sanitize=all -U_FORTIFY_SOURCE)

set(RUNTIME_OBJECT ${PROJECT_BINARY_DIR}/runtime.o)
add_custom_command(
  OUTPUT ${RUNTIME_OBJECT}
  COMMAND ${CMAKE_LINKER} -r -o ${RUNTIME_OBJECT} $<TARGET_OBJECTS:racecheck_runtime>
  COMMAND ${CMAKE_OBJCOPY} --localize-hidden --strip-debug ${RUNTIME_OBJECT}
  DEPENDS racecheck_runtime $<TARGET_OBJECTS:racecheck_runtime>
  COMMAND_EXPAND_LISTS VERBATIM)
