# Run with `cmake -P`. Fails unless api.md has every name of the public headers, and no page has a
# name that they lack.
include(${CMAKE_CURRENT_LIST_DIR}/pages.cmake)

function(read_names variable)
    foreach(path IN LISTS ARGN)
        file(READ ${root}/${path} text)
        string(REGEX MATCHALL "(twk|TWK)_[A-Za-z0-9_]+" found "${text}")
        list(APPEND names ${found})
    endforeach()
    list(REMOVE_DUPLICATES names)
    set(${variable} ${names} PARENT_SCOPE)
endfunction()

file(GLOB headers RELATIVE ${root} ${root}/include/timewarp/*.h)
read_names(public ${headers})
read_names(listed docs/api.md)
set(missing ${public})
list(REMOVE_ITEM missing ${listed})
if(missing)
    message(SEND_ERROR "docs/api.md lacks ${missing}")
endif()

foreach(page IN LISTS pages)
    read_names(unknown ${page})
    list(REMOVE_ITEM unknown ${public} twk_NAME) # the last stands for a new policy's function
    if(unknown)
        message(SEND_ERROR "${page} has names that are not public: ${unknown}")
    endif()
endforeach()
