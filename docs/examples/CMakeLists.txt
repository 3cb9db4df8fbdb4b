# The examples see only what a user sees: the public headers and the library.
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/examples)

foreach(program hello walk watch epidemic)
    add_executable(${program} ${program}.c)
    target_link_libraries(${program} PRIVATE timewarp::timewarp)
endforeach()

add_executable(throttles throttles.c breathing.c penalty.c)
target_link_libraries(throttles PRIVATE timewarp::timewarp)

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
add_example_test(hello "^0.09: caught by 4\n.*committed +23 events" hello)
add_example_test(walk "${walk_digest}" walk)
add_example_test(walk/2 "on 2 ranks.*${walk_digest}" ${launch} 2 $<TARGET_FILE:walk>)
add_example_test(walk/check "all [0-9,]+ events were checked" walk --check --end=10)
add_example_test(watch "LP 3 \\(node\\) at time 23\\.[12][0-9]*: the peers have fallen silent" watch --check)
add_example_test(clinic/check "all [0-9,]+ events were checked" clinic_command --check --end=100)

# Each doctor is an M/M/1 queue, so the mean wait is load / (1 - load).
set(about_1 "(0\\.9|1\\.0)")
add_example_test(clinic "wait +mean ${about_1}" clinic_command --virtual=3 --state=reverse)
add_example_test(choose_policies "mean wait ${about_1}.; lazy kept [1-9]" choose_policies)
add_example_test(own_policy "quota: pauses [1-9].*wait +mean ${about_1}"
                 own_policy --virtual=4 --policy=quota --quota=20)
add_test(NAME examples/throttles
         COMMAND ${CMAKE_COMMAND} -DPROGRAM=$<TARGET_FILE:throttles>
                 -P ${CMAKE_CURRENT_SOURCE_DIR}/throttles.cmake)
set_tests_properties(examples/throttles PROPERTIES TIMEOUT 120)
add_example_test(embed "load 0.8 on 2 ranks: mean wait [34]\\." ${launch} 4 $<TARGET_FILE:embed>)

# On a ring, each side infects a person with the chance q = t (s + (1 - s) q), where s is the share
# seeded and t = 0.8 the chance that an illness is passed on. So 1 - (1 - s)(1 - q)^2 = 0.54 fall ill.
set(ring ${CMAKE_CURRENT_BINARY_DIR}/ring.txt)
add_test(NAME examples/epidemic/ring
         COMMAND awk -v out=${ring}
                 "BEGIN { for (i = 0; i < 30000; i++) print i, (i + 1) % 30000 > out }")
set(epidemic $<TARGET_FILE:epidemic> --contacts=${ring} --seeded=0.1 --rate=0.8 --days=5)
set(outcome "digest +15908a3f1a1ae439.*infected +mean 0\\.5[34]")
add_example_test(epidemic/check "${outcome}" ${epidemic} --check)
add_example_test(epidemic/2 "on 2 ranks.*${outcome}" ${launch} 2 ${epidemic} --mapping=cyclic)
file(WRITE ${CMAKE_CURRENT_BINARY_DIR}/sheet.csv "#from;to\r\n\"0\";\"1\"\r\n;\r\n1;2;\r\n#N/A;3\r\n")
add_example_test(epidemic/spreadsheet "sheet.csv:5: expected two people's numbers.*#N/A 3"
                 epidemic --contacts=sheet.csv)
add_example_test(epidemic/bad_file "walk.c:1: expected two people's numbers"
                 epidemic --contacts=${CMAKE_CURRENT_SOURCE_DIR}/walk.c)
set_tests_properties(examples/epidemic/ring PROPERTIES FIXTURES_SETUP ring)
set_tests_properties(examples/epidemic/check examples/epidemic/2 PROPERTIES FIXTURES_REQUIRED ring)

set_tests_properties(examples/walk/2 examples/epidemic/2 PROPERTIES PROCESSORS 2 LABELS mpi)
set_tests_properties(examples/embed PROPERTIES PROCESSORS 4 LABELS mpi)

foreach(check excerpts links names)
    add_test(NAME docs/${check}
             COMMAND ${CMAKE_COMMAND} -P ${CMAKE_CURRENT_SOURCE_DIR}/${check}.cmake)
endforeach()
