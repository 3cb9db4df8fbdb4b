# Programs written for earlier releases, and the files that those wrote. See test_release.py.
foreach(program stations own_names beacons)
    add_executable(${program} ${program}.c)
    target_link_libraries(${program} PRIVATE timewarp::timewarp)
endforeach()

list(APPEND environment
    PYTHONDONTWRITEBYTECODE=1
    TIMEWARP=$<TARGET_FILE:timewarp>
    STATIONS=$<TARGET_FILE:stations>
    OWN_NAMES=$<TARGET_FILE:own_names>
    BEACONS=$<TARGET_FILE:beacons>
    MPICC=${MPI_C_COMPILER}
    MPIEXEC=${MPIEXEC_EXECUTABLE}
    SOURCE_DIR=${PROJECT_SOURCE_DIR}
    BUILD_DIR=${PROJECT_BINARY_DIR})

function(add_release_test name class)
    add_test(NAME release/${name}
             COMMAND python3 ${CMAKE_CURRENT_SOURCE_DIR}/test_release.py ${class})
    set_tests_properties(release/${name} PROPERTIES
        TIMEOUT ${time_limit} ENVIRONMENT "${environment}" ${ARGN})
endfunction()

add_release_test(bundled_models BundledModels)
add_release_test(stored_files StoredFiles)
add_release_test(stored_files_of_version_2 StoredFilesOfVersion2)
add_release_test(own_names OwnNames)
if(NOT TIMEWARP_SANITIZE) # the README's line does not link the sanitizers
    add_release_test(readme Readme PROCESSORS 2 LABELS mpi)
endif()
