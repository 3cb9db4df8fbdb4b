# Each page in docs/recipes is a test, which types the page's commands and compares their output.
set(recipes ${PROJECT_SOURCE_DIR}/docs/recipes)

# The pages compile their own programs. This holds those to the project's warnings and linters.
file(GLOB programs CONFIGURE_DEPENDS ${recipes}/*.c)
add_library(recipe_programs OBJECT ${programs})
target_link_libraries(recipe_programs PRIVATE timewarp_headers)

# On a page, MPI's commands have their plain names. Here those lead to the MPI of this build.
set(tools ${CMAKE_CURRENT_BINARY_DIR}/tools)
function(add_tool name)
    list(JOIN ARGN " " command)
    file(GENERATE OUTPUT ${tools}/${name} CONTENT "#!/bin/sh\nexec ${command} \"$@\"\n"
         FILE_PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE)
endfunction()

get_directory_property(sanitizers LINK_OPTIONS)
string(REGEX REPLACE "mpicc([^/]*)$" "mpicxx\\1" mpicxx "${MPI_C_COMPILER}")
add_tool(mpicc "'${MPI_C_COMPILER}'" ${sanitizers})
add_tool(mpicxx "'${mpicxx}'" ${sanitizers})
add_tool(mpiexec "'${MPIEXEC_EXECUTABLE}'")

file(GLOB pages CONFIGURE_DEPENDS ${recipes}/*.md)
list(REMOVE_ITEM pages ${recipes}/README.md)
foreach(page IN LISTS pages)
    cmake_path(GET page STEM name)
    add_test(NAME recipes/${name}
             COMMAND python3 ${CMAKE_CURRENT_SOURCE_DIR}/run_page.py ${page} ${PROJECT_BINARY_DIR}
                     ${tools} ${CMAKE_CURRENT_SOURCE_DIR}/slurm)
    set_tests_properties(recipes/${name} PROPERTIES
        FAIL_REGULAR_EXPRESSION "Sanitizer|runtime error"
        TIMEOUT ${time_limit} ENVIRONMENT "${environment}")
endforeach()
set_tests_properties(recipes/slurm PROPERTIES PROCESSORS 2 LABELS mpi)
