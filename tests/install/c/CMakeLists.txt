# A user's project in C, which also uses MPI itself if the library does.
cmake_minimum_required(VERSION 3.16)
project(user C)

if(MPI_FIRST)
    find_package(MPI REQUIRED)
endif()
find_package(timewarp 0.1 REQUIRED)

add_executable(walk ${EXAMPLES}/walk.c)
target_link_libraries(walk PRIVATE timewarp::timewarp)

add_executable(walk_shared ${EXAMPLES}/walk.c)
target_link_libraries(walk_shared PRIVATE timewarp::shared)

if(timewarp_MPIEXEC)
    find_package(MPI REQUIRED)
    add_executable(embed ${EXAMPLES}/embed.c ${EXAMPLES}/clinic.c)
    target_link_libraries(embed PRIVATE MPI::MPI_C timewarp::timewarp)
endif()
