pkg_check_modules(CMOCKA IMPORTED_TARGET cmocka)
# The system's Python is the one that sees the system's selenium.
find_program(Python3_EXECUTABLE python3 HINTS /usr/bin)
find_package(Python3 COMPONENTS Interpreter)
if(NOT CMOCKA_FOUND OR NOT Python3_FOUND)
  message(STATUS "The tests need cmocka and Python 3; ./dev test installs them")
  return()
endif()

# One executable, because each link against LLVM takes seconds.
file(GLOB UNIT_SOURCES CONFIGURE_DEPENDS unit/*.c)
add_executable(unit_tests ${UNIT_SOURCES})
target_link_libraries(unit_tests PRIVATE racecheck_core PkgConfig::CMOCKA)
add_test(NAME unit COMMAND unit_tests)

file(GLOB SCRIPTS CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} test_*.py)
foreach(script IN LISTS SCRIPTS)
  string(REGEX REPLACE "^test_|\\.py$" "" name ${script})
  add_test(NAME ${name} COMMAND Python3::Interpreter -B -m unittest ${script}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "RACECHECK=$<TARGET_FILE:racecheck>")
endforeach()
