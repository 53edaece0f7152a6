# Needs clang. Only the folders that the readers use are built again, with coverage; the linker
# drops what in them would need the rest.
file(GLOB FUZZED_SOURCES CONFIGURE_DEPENDS
     ${PROJECT_SOURCE_DIR}/src/support/*.c ${PROJECT_SOURCE_DIR}/src/detect/*.c
     ${PROJECT_SOURCE_DIR}/src/trace/*.c)
foreach(name model/config model/schema model/check_document check/finding execute/witness
             report/baseline report/json_reader report/json_report report/merge report/phrases
             report/suppressions report/suppression_sources)
  list(APPEND FUZZED_SOURCES ${PROJECT_SOURCE_DIR}/src/${name}.c)
endforeach()
set(FUZZ_FLAGS -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all)

add_executable(fuzz_readers readers.c ${FUZZED_SOURCES})
target_include_directories(fuzz_readers PRIVATE ${PROJECT_SOURCE_DIR}/src)
# As gcc defines it; the arena then gives each block an allocation of its own.
target_compile_definitions(fuzz_readers PRIVATE RACECHECK_VERSION="${PROJECT_VERSION}"
                           __SANITIZE_ADDRESS__)
target_compile_options(fuzz_readers PRIVATE ${FUZZ_FLAGS} -g -O1 -ffunction-sections -fdata-sections)
target_link_options(fuzz_readers PRIVATE ${FUZZ_FLAGS} LINKER:--gc-sections)
target_link_libraries(fuzz_readers PRIVATE PkgConfig::DEPENDENCIES)
