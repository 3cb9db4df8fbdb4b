# For the checks of the manual: sets `root` to the top folder, and `pages` to the paths from there.
cmake_minimum_required(VERSION 3.21)
get_filename_component(root ${CMAKE_CURRENT_LIST_DIR}/../.. ABSOLUTE)
file(GLOB_RECURSE pages RELATIVE ${root} ${root}/docs/*.md)
list(APPEND pages README.md)
