# Each folder NAME defines twk_NAME and NAME_default_policy, and so enters the table.
timewarp_find_modules()
foreach(module IN LISTS modules)
    string(APPEND declarations "twk_policy ${module}_default_policy(void);\n")
    string(APPEND entries "${module}_default_policy, ")
endforeach()
configure_file(bundled.c.in bundled.c @ONLY)

add_library(timewarp_policies OBJECT ${sources} ${CMAKE_CURRENT_BINARY_DIR}/bundled.c)
target_link_libraries(timewarp_policies PRIVATE timewarp_headers)
