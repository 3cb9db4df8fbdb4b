# A user's project that enables only C++. It fetches the library if it is given a REPOSITORY.
cmake_minimum_required(VERSION 3.21)
project(user CXX)

if(REPOSITORY)
    include(FetchContent)
    FetchContent_Declare(timewarp GIT_REPOSITORY ${REPOSITORY} GIT_TAG main)
    FetchContent_MakeAvailable(timewarp)
else()
    find_package(timewarp REQUIRED)
endif()

add_executable(rumors rumors.cpp)
target_link_libraries(rumors PRIVATE timewarp::timewarp)
target_compile_options(rumors PRIVATE "SHELL:-include timewarp/mpi.h") # it must work in C++ too
set_target_properties(rumors PROPERTIES EXPORT_COMPILE_COMMANDS ON)
