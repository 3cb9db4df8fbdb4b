# A project that was written for ROSS. tests/install/run copies the model here from tests/ross.
cmake_minimum_required(VERSION 3.16)
project(gossip C)

find_package(ROSS REQUIRED)
add_executable(gossip gossip.c)
target_link_libraries(gossip PRIVATE ROSS::ROSS)
