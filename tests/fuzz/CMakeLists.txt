# Needs clang. Only what the readers use is built again, with coverage.
file(GLOB FUZZED_SOURCES CONFIGURE_DEPENDS
     ${PROJECT_SOURCE_DIR}/src/support/*.c ${PROJECT_SOURCE_DIR}/src/detect/*.c
     ${PROJECT_SOURCE_DIR}/src/trace/*.c)
foreach(name model/config model/schema model/check_document check/finding execute/witness
             report/baseline report/json_reader report/json_report report/merge report/phrases
             report/source_lines report/suppressions report/suppression_sources)
  list(APPEND FUZZED_SOURCES ${PROJECT_SOURCE_DIR}/src/${name}.c)
endforeach()
list(FILTER FUZZED_SOURCES EXCLUDE REGEX "/embedded\\.c$")
set(FUZZ_FLAGS -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)

add_executable(fuzz_readers readers.c ${FUZZED_SOURCES})
target_include_directories(fuzz_readers PRIVATE ${PROJECT_SOURCE_DIR}/src)
# As gcc defines it; the arena then gives each block an allocation of its own.
target_compile_definitions(fuzz_readers PRIVATE RACECHECK_VERSION="${PROJECT_VERSION}"
                           __SANITIZE_ADDRESS__)
target_compile_options(fuzz_readers PRIVATE ${FUZZ_FLAGS} -g -O1)
target_link_options(fuzz_readers PRIVATE ${FUZZ_FLAGS})
target_link_libraries(fuzz_readers PRIVATE PkgConfig::DEPENDENCIES)
