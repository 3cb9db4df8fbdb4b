# A project that was written for ROSS. tests/install/run copies the model here from tests/ross.
cmake_minimum_required(VERSION 3.16)
project(gossip C)

find_package(ROSS REQUIRED)
add_executable(gossip gossip.c)
target_link_libraries(gossip PRIVATE ROSS::ROSS)

# Older projects name the target without its namespace.
add_executable(gossip_by_plain_name gossip.c)
target_link_libraries(gossip_by_plain_name PRIVATE ROSS)
