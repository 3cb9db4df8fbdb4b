# The folders mirror src/, where `simulation` stands for src/run, since tests/run is the script.
# In each folder, test_*.c is a Check program, mpi_*.c is one that runs on 1 to 4 ranks, and any
# other C file is a helper for them. A program's target is named as its file.
find_package(PkgConfig QUIET)
if(PkgConfig_FOUND)
    pkg_check_modules(TEST_LIBRARIES QUIET IMPORTED_TARGET check jansson zlib)
endif()
if(NOT TEST_LIBRARIES_FOUND)
    set(severity FATAL_ERROR)
    if(TIMEWARP_TESTS STREQUAL "AUTO")
        set(severity STATUS)
    endif()
    message(${severity} "The tests need pkg-config, Check, Jansson and zlib: see tests/run")
    return()
endif()

set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR})
set(time_limit 120)
set(rank_counts 1 2 3 4)
set(environment "")
if(TIMEWARP_SANITIZE)
    set(rank_counts 2) # they are several times slower, and so are ranks that share cores
    set(time_limit 300)
    # MPI leaks its scan of the PCI devices.
    set(environment UBSAN_OPTIONS=print_stacktrace=1 HWLOC_COMPONENTS=-pci)
endif()

add_library(test_environment INTERFACE)
target_include_directories(test_environment INTERFACE . ${PROJECT_SOURCE_DIR}/policies)
target_compile_definitions(test_environment INTERFACE
    TEST_COMMAND="${PROJECT_BINARY_DIR}/bin/timewarp"
    TEST_MPIEXEC="${MPIEXEC_EXECUTABLE}"
    TEST_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
# The tests' own code gains little from the optimizer, which takes most of their build time.
target_compile_options(test_environment INTERFACE $<$<NOT:$<CONFIG:Debug>>:-O1>)
target_link_libraries(test_environment INTERFACE
    timewarp_models timewarp_internals PkgConfig::TEST_LIBRARIES)

foreach(main main main_mpi)
    add_library(support_${main} OBJECT support/${main}.c)
    target_link_libraries(support_${main} PRIVATE test_environment)
endforeach()

# Makes the target helpers_NAME for a folder .../NAME. It also brings the libraries that follow.
function(add_helpers folder)
    cmake_path(GET folder FILENAME name)
    file(GLOB helpers CONFIGURE_DEPENDS ${folder}/*.c)
    list(FILTER helpers EXCLUDE REGEX "/((test|mpi)_[^/]*|support/main(_mpi)?)\\.c$")
    if(helpers)
        add_library(helpers_${name} STATIC ${helpers})
        target_link_libraries(helpers_${name} PUBLIC ${ARGN})
    else()
        add_library(helpers_${name} INTERFACE)
        target_link_libraries(helpers_${name} INTERFACE ${ARGN})
    endif()
endfunction()

function(add_mpi_tests name target)
    if(name MATCHES "_threads$")
        set(rank_counts 2) # each process has several ranks
    endif()
    foreach(ranks IN LISTS rank_counts)
        add_test(NAME ${name}/${ranks}
                 COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks}
                         $<TARGET_FILE:${target}> ${ranks})
        # mpiexec's exit status cannot be trusted, so the output decides.
        set_tests_properties(${name}/${ranks} PROPERTIES
            PASS_REGULAR_EXPRESSION "All ${ranks} ranks passed"
            FAIL_REGULAR_EXPRESSION "Sanitizer|runtime error|BAD TERMINATION"
            PROCESSORS ${ranks} LABELS mpi TIMEOUT ${time_limit} ENVIRONMENT "${environment}")
    endforeach()
endfunction()

add_helpers(support test_environment)
add_helpers(cli helpers_support)
add_helpers(cli/report helpers_cli)
add_helpers(cluster helpers_cli)
add_helpers(models helpers_support)
add_helpers(simulation/checkpoint helpers_support)
add_helpers(robustness helpers_models helpers_checkpoint)
file(GLOB programs CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
     */test_*.c */mpi_*.c */*/test_*.c */*/mpi_*.c)
foreach(program IN LISTS programs)
    cmake_path(GET program PARENT_PATH folder)
    cmake_path(GET folder FILENAME name)
    cmake_path(GET program STEM stem)
    set(target ${stem})
    if(TARGET ${target})
        set(target ${name}_${stem})
    endif()
    if(NOT TARGET helpers_${name})
        add_helpers(${folder} helpers_support)
    endif()

    add_executable(${target} ${program})
    if(name MATCHES "^(cli|cluster|report)$")
        add_dependencies(${target} timewarp)
    endif()
    if(folder STREQUAL "policies")
        target_link_libraries(${target} PRIVATE helpers_models)
    endif()
    if(stem MATCHES "^mpi_")
        target_link_libraries(${target} PRIVATE support_main_mpi helpers_${name})
        add_mpi_tests(${folder}/${stem} ${target})
    else()
        target_link_libraries(${target} PRIVATE support_main helpers_${name})
        add_test(NAME ${folder}/${stem} COMMAND ${target})
        set_tests_properties(${folder}/${stem} PROPERTIES
            TIMEOUT ${time_limit} ENVIRONMENT "${environment}")
    endif()
endforeach()

foreach(function malloc calloc realloc aligned_alloc strdup open_memstream mmap)
    target_link_options(test_allocations PRIVATE LINKER:--wrap=${function})
    target_link_options(mpi_allocations PRIVATE LINKER:--wrap=${function})
endforeach()
target_link_options(mpi_allocations PRIVATE LINKER:--wrap=fsync)
target_link_options(test_many_results PRIVATE LINKER:--wrap=strcmp)
# Threads that outnumber the cores are slow beside another test.
set_tests_properties(swarm/test_swarm_threads swarm/mpi_swarm_threads/2 PROPERTIES PROCESSORS 8)
set_tests_properties(cli/report/test_browser PROPERTIES SKIP_RETURN_CODE 77)
set_tests_properties(cli/test_write_graph PROPERTIES SKIP_RETURN_CODE 77)
add_test(NAME cli/report/choose_chart_js
         COMMAND ${CMAKE_COMMAND} -P ${CMAKE_CURRENT_SOURCE_DIR}/cli/report/choose_chart_js.cmake)
set_tests_properties(cluster/test_detection cluster/test_exit cluster/test_piped_input
    cluster/test_two_hosts PROPERTIES SKIP_RETURN_CODE 77)

add_executable(quitter cluster/programs/quitter.c)
target_link_libraries(quitter PRIVATE timewarp::timewarp)
foreach(test test_exit test_piped_input)
    target_compile_definitions(${test} PRIVATE TEST_QUITTER="$<TARGET_FILE:quitter>")
    add_dependencies(${test} quitter)
endforeach()

add_subdirectory(embedding)
add_subdirectory(recipes)
add_subdirectory(release)
add_subdirectory(ross)

add_test(NAME library/layers COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/library/layers)
add_test(NAME library/exports
         COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/library/exports ${CMAKE_NM}
                 $<TARGET_FILE:timewarp_static> $<TARGET_FILE:timewarp_shared>)

file(GLOB compatibility_sources CONFIGURE_DEPENDS library/*.c)
add_executable(compatibility ${compatibility_sources})
target_link_libraries(compatibility PRIVATE timewarp::timewarp)
file(MAKE_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/library)
add_test(NAME library/compatibility COMMAND compatibility
         WORKING_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}/library)
set_tests_properties(library/compatibility PROPERTIES
    TIMEOUT ${time_limit} ENVIRONMENT "${environment}")
add_test(NAME library/completeness
         COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/library/completeness $<TARGET_FILE:compatibility>)
