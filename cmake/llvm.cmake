# Defines the target racecheck_llvm from the newest llvm-config, or from -DLLVM_CONFIG=PATH.
set(OLDEST_LLVM 19)
set(candidates llvm-config)
foreach(version RANGE ${OLDEST_LLVM} 40)
  list(PREPEND candidates llvm-config-${version})
endforeach()
find_program(LLVM_CONFIG NAMES ${candidates})
if(NOT LLVM_CONFIG)
  message(FATAL_ERROR "racecheck needs LLVM ${OLDEST_LLVM} or newer; ./dev build installs it")
endif()

function(llvm_config variable)
  execute_process(COMMAND ${LLVM_CONFIG} ${ARGN} OUTPUT_VARIABLE output ERROR_QUIET
                  RESULT_VARIABLE failed OUTPUT_STRIP_TRAILING_WHITESPACE)
  if(failed)
    set(output "")
  endif()
  separate_arguments(output UNIX_COMMAND "${output}")
  set(${variable} "${output}" PARENT_SCOPE)
endfunction()

llvm_config(LLVM_VERSION --version)
if(LLVM_VERSION VERSION_LESS OLDEST_LLVM)
  message(FATAL_ERROR "${LLVM_CONFIG} is LLVM ${LLVM_VERSION}; racecheck needs ${OLDEST_LLVM} or newer")
endif()
message(STATUS "Using LLVM ${LLVM_VERSION} (${LLVM_CONFIG})")

option(RACECHECK_STATIC_LLVM "Link LLVM's static parts, which start much faster" ON)
llvm_config(LLVM_INCLUDE_DIR --includedir)
llvm_config(LLVM_STATIC_LIBRARIES --link-static --libfiles core irreader bitreader linker passes
            native)

add_library(racecheck_llvm INTERFACE)
target_include_directories(racecheck_llvm SYSTEM INTERFACE ${LLVM_INCLUDE_DIR})
if(RACECHECK_STATIC_LLVM AND LLVM_STATIC_LIBRARIES)
  llvm_config(LLVM_SYSTEM_LIBRARIES --link-static --system-libs)
  # Neither is used by the parts above, and each would cost start-up time.
  list(FILTER LLVM_SYSTEM_LIBRARIES EXCLUDE REGEX "z3|xml2")
  target_link_libraries(racecheck_llvm INTERFACE ${LLVM_STATIC_LIBRARIES} ${LLVM_SYSTEM_LIBRARIES})
  # Relocating LLVM's tables would take most of the start-up time.
  target_link_options(racecheck_llvm INTERFACE -no-pie LINKER:--gc-sections LINKER:--as-needed)
else()
  llvm_config(LLVM_SHARED_LIBRARY --link-shared --libfiles)
  target_link_libraries(racecheck_llvm INTERFACE ${LLVM_SHARED_LIBRARY})
endif()
target_link_libraries(racecheck_llvm INTERFACE stdc++ m)

# Only its headers are needed to build; -p loads the library by its soname.
llvm_config(LLVM_LIBRARY_DIR --libdir)
string(REGEX MATCH "^[0-9]+" LLVM_MAJOR "${LLVM_VERSION}")
file(GLOB LIBCLANG ${LLVM_LIBRARY_DIR}/libclang-${LLVM_MAJOR}.so.* ${LLVM_LIBRARY_DIR}/libclang.so.*)
if(NOT LIBCLANG OR NOT EXISTS ${LLVM_INCLUDE_DIR}/clang-c/CXCompilationDatabase.h)
  message(FATAL_ERROR "racecheck needs libclang ${LLVM_MAJOR} and its headers; ./dev build installs them")
endif()
list(GET LIBCLANG 0 LIBCLANG)
target_compile_definitions(racecheck_llvm INTERFACE RACECHECK_LIBCLANG="${LIBCLANG}")
