cmake_minimum_required(VERSION 3.20)
project(racecheck VERSION 0.2.0 LANGUAGES C)

if(NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The kind of build" FORCE)
endif()
set(CMAKE_C_FLAGS_RELEASE "-O2")
set(CMAKE_C_STANDARD 17)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

option(RACECHECK_WERROR "Treat warnings as errors" OFF)
option(RACECHECK_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(RACECHECK_FUZZ "Build the fuzzer of the readers; needs clang" OFF)
option(RACECHECK_TESTS "Build the tests, if cmocka is there" ON)

include(GNUInstallDirs)
include(cmake/llvm.cmake)
find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(DEPENDENCIES REQUIRED IMPORTED_TARGET libcyaml yaml-0.1 jansson libzstd)
pkg_check_modules(XXHASH REQUIRED libxxhash)

add_compile_definitions(_GNU_SOURCE)
add_compile_options(-Wall -Wextra -Wshadow -Wstrict-prototypes -Wmissing-prototypes
                    $<$<BOOL:${RACECHECK_WERROR}>:-Werror>)
# Before the sanitizers are turned on: the runtime goes into users' programs.
include(cmake/runtime.cmake)
if(RACECHECK_SANITIZE)
  add_compile_options(-fsanitize=address,undefined -fno-sanitize-recover=all -g -O1)
  add_link_options(-fsanitize=address,undefined)
endif()

file(GLOB EMBEDDED_FILES CONFIGURE_DEPENDS models/* src/report/page/* src/instrument/*.ll)
list(APPEND EMBEDDED_FILES ${RUNTIME_OBJECT})
add_custom_command(
  OUTPUT embedded_files.c
  COMMAND ${CMAKE_COMMAND} "-DFILES=${EMBEDDED_FILES}" -DOUTPUT=embedded_files.c
          -P ${PROJECT_SOURCE_DIR}/cmake/embed.cmake
  DEPENDS ${EMBEDDED_FILES} cmake/embed.cmake
  VERBATIM)

file(GLOB SOURCES CONFIGURE_DEPENDS src/*/*.c)
list(FILTER SOURCES EXCLUDE REGEX "/src/(cli/main|runtime/[a-z_]+)\\.c$")
add_library(racecheck_core STATIC ${SOURCES} embedded_files.c)
target_include_directories(racecheck_core PUBLIC src PRIVATE ${XXHASH_INCLUDE_DIRS})
target_compile_definitions(racecheck_core PUBLIC RACECHECK_VERSION="${PROJECT_VERSION}")
target_link_libraries(racecheck_core PUBLIC racecheck_llvm PkgConfig::DEPENDENCIES Threads::Threads
                      ${CMAKE_DL_LIBS})

add_executable(racecheck src/cli/main.c)
target_link_libraries(racecheck PRIVATE racecheck_core)
configure_file(include/racecheck.h include/racecheck.h COPYONLY)

include(cmake/install.cmake)

if(RACECHECK_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(RACECHECK_FUZZ)
  add_subdirectory(tests/fuzz)
endif()
