# Chooses an MPI, and describes it in the target timewarp_mpi, which is empty without one.
# The target names that MPI's own files, so that the programs of users cannot end up with another.
add_library(timewarp_mpi INTERFACE)
set_target_properties(timewarp_mpi PROPERTIES EXPORT_NAME mpi)
if(NOT TIMEWARP_MPI)
    return()
endif()

# Debian keeps MPIs apart by suffixes, and points each plain name at any of them.
function(timewarp_prefer_mpich)
    foreach(choice MPI_C_COMPILER MPIEXEC_EXECUTABLE MPI_EXECUTABLE_SUFFIX MPI_HOME MPI_ROOT)
        if(${choice} OR DEFINED ENV{${choice}})
            return()
        endif()
    endforeach()
    find_program(first_wrapper mpicc NO_CACHE)
    if(EXISTS ${first_wrapper}.mpich)
        set(MPI_EXECUTABLE_SUFFIX .mpich CACHE STRING "The suffix of the MPI's programs")
    endif()
endfunction()

# The program of that name in the MPI of a compiler wrapper: same folder, same suffix.
function(timewarp_find_beside wrapper name variable)
    find_program(wrapper_path ${wrapper} NO_CACHE)
    if(wrapper_path MATCHES "^(.*)/mpicc([^/]*)$")
        set(sibling ${CMAKE_MATCH_1}/${name}${CMAKE_MATCH_2})
        if(EXISTS ${sibling})
            set(${variable} ${sibling} CACHE FILEPATH "The MPI's ${name}")
        endif()
    endif()
endfunction()

# FindMPI looks for the launcher without regard to the wrapper.
if(MPI_C_COMPILER)
    timewarp_find_beside(${MPI_C_COMPILER} mpiexec MPIEXEC_EXECUTABLE)
elseif(CMAKE_C_COMPILER MATCHES "/mpicc[^/]*$")
    timewarp_find_beside(${CMAKE_C_COMPILER} mpiexec MPIEXEC_EXECUTABLE)
elseif(PROJECT_IS_TOP_LEVEL) # a parent project may use MPI too, so the choice is its own
    timewarp_prefer_mpich()
endif()

find_package(MPI COMPONENTS C)
if(NOT MPI_C_FOUND)
    message(FATAL_ERROR "No MPI was found. Install MPICH or Open MPI, name its wrapper with "
                        "-DMPI_C_COMPILER=PATH, or build for one process with -DTIMEWARP_MPI=OFF.")
endif()
if(PROJECT_IS_TOP_LEVEL)
    timewarp_find_beside(${MPI_C_COMPILER} mpicxx MPI_CXX_COMPILER)
endif()

# In C++, mpi.h would bring in the bindings that MPI 3 removed, and need their library.
set(mpi_definitions ${MPI_C_COMPILE_DEFINITIONS} MPICH_SKIP_MPICXX OMPI_SKIP_MPICXX)
target_compile_definitions(timewarp_mpi INTERFACE ${mpi_definitions})
target_compile_options(timewarp_mpi INTERFACE ${MPI_C_COMPILE_OPTIONS})
target_include_directories(timewarp_mpi SYSTEM INTERFACE ${MPI_C_INCLUDE_DIRS})
target_link_libraries(timewarp_mpi INTERFACE ${MPI_C_LIBRARIES})
if(MPI_C_LINK_FLAGS)
    target_link_options(timewarp_mpi INTERFACE "SHELL:${MPI_C_LINK_FLAGS}")
endif()

# For the installed package.
set(mpi_launcher ${MPIEXEC_EXECUTABLE})
if(MPI_C_HEADER_DIR)
    file(REAL_PATH ${MPI_C_HEADER_DIR} mpi_header_folder)
endif()
