# Each NAME.expected holds the lines that ROSS 8.1.1 printed in a sequential run of these programs.
foreach(program gossip draws cascade permits)
    add_executable(ross_${program} ${program}.c)
    target_link_libraries(ross_${program} PRIVATE timewarp::ross)
endforeach()

add_test(NAME ross/same_as_ross
         COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/same_as_ross ${MPIEXEC_EXECUTABLE}
                 $<TARGET_FILE_DIR:ross_gossip>)
add_test(NAME ross/command_line
         COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/command_line ${MPIEXEC_EXECUTABLE}
                 $<TARGET_FILE_DIR:ross_gossip>)
set_tests_properties(ross/same_as_ross ross/command_line PROPERTIES
    PROCESSORS 2 LABELS mpi TIMEOUT ${time_limit} ENVIRONMENT "${environment}")
