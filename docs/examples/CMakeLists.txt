# The examples see only what a user sees: the public headers and the library.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/examples)

add_executable(walk walk.c)
target_link_libraries(walk PRIVATE timewarp::timewarp)

add_library(clinic_model STATIC clinic.c)
target_link_libraries(clinic_model PUBLIC timewarp::timewarp)
foreach(program clinic_command choose_policies own_policy embed)
    add_executable(${program} ${program}.c)
    target_link_libraries(${program} PRIVATE clinic_model)
endforeach()
set_target_properties(clinic_command PROPERTIES OUTPUT_NAME clinic)

# The command that follows `expected` must print it.
function(add_example_test name expected)
    add_test(NAME examples/${name} COMMAND ${ARGN})
    set_tests_properties(examples/${name} PROPERTIES
        PASS_REGULAR_EXPRESSION "${expected}"
        FAIL_REGULAR_EXPRESSION "Sanitizer|runtime error|BAD TERMINATION"
        TIMEOUT 120 ENVIRONMENT HWLOC_COMPONENTS=-pci)
endfunction()

set(launch ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG})
set(walk_digest "digest +2e663c798b35ca6b")
add_example_test(walk "${walk_digest}" walk)
add_example_test(walk/2 "on 2 ranks.*${walk_digest}" ${launch} 2 $<TARGET_FILE:walk>)
add_example_test(walk/check "all [0-9,]+ events were checked" walk --check --end=10)
add_example_test(clinic/check "all [0-9,]+ events were checked" clinic_command --check --end=100)

# Each doctor is an M/M/1 queue, so the mean wait is load / (1 - load).
set(about_1 "(0\\.9|1\\.0)")
add_example_test(clinic "wait +mean ${about_1}" clinic_command --virtual=3 --state=reverse)
add_example_test(choose_policies "mean wait ${about_1}.; lazy kept [1-9]" choose_policies)
add_example_test(own_policy "quota: pauses [1-9].*wait +mean ${about_1}"
                 own_policy --virtual=4 --policy=quota --quota=20)
add_example_test(embed "load 0.8 on 2 ranks: mean wait [34]\\." ${launch} 4 $<TARGET_FILE:embed>)
set_tests_properties(examples/walk/2 PROPERTIES PROCESSORS 2 LABELS mpi)
set_tests_properties(examples/embed PROPERTIES PROCESSORS 4 LABELS mpi)

add_test(NAME examples/excerpts
         COMMAND ${CMAKE_COMMAND} -P ${CMAKE_CURRENT_SOURCE_DIR}/excerpts.cmake)
