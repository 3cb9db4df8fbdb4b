# Run with `cmake -P`. Fails unless each block of C or C++ in the manual, and each whole script, is
# part of an example, a recipe or a bundled model, apart from its spacing.
include(${CMAKE_CURRENT_LIST_DIR}/pages.cmake)

function(read_without_spacing path variable)
    file(READ ${root}/${path} text)
    string(REGEX REPLACE "[ \n]+" " " text "${text}")
    set(${variable} "${text}" PARENT_SCOPE)
endfunction()

file(GLOB sources RELATIVE ${root} ${root}/docs/examples/*.[ch] ${root}/docs/recipes/*.c*
     ${root}/docs/recipes/*.sh ${root}/models/*/*.c)
foreach(source IN LISTS sources)
    read_without_spacing(${source} code)
    string(APPEND all_code " ${code}")
endforeach()

foreach(page IN LISTS pages)
    read_without_spacing(${page} rest)
    while(rest MATCHES "```(c|cpp|sh #!/bin/sh) ([^`]*)(.*)")
        set(excerpt "${CMAKE_MATCH_2}")
        set(rest "${CMAKE_MATCH_3}")
        string(STRIP "${excerpt}" excerpt)
        string(FIND "${all_code}" "${excerpt}" place)
        if(place EQUAL -1)
            message(SEND_ERROR "${page} shows code that is in no example: ${excerpt}")
        endif()
    endwhile()
endforeach()
