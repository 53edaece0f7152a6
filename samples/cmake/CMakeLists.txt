cmake_minimum_required(VERSION 3.20)
project(bank LANGUAGES C)

find_package(Threads REQUIRED)
foreach(program bank transfer)
  add_executable(${program} ../${program}.c)
  target_link_libraries(${program} PRIVATE Threads::Threads)
endforeach()

find_package(racecheck REQUIRED)
racecheck_add_target(racecheck)
racecheck_add_target(racecheck-transfer TARGETS transfer OPTIONS --checks deadlock)
