# Sets `page_source` to a C file that holds the report's page, with Chart.js if there is one.
find_file(TIMEWARP_CHART_JS chart.min.js PATHS /usr/share /usr/local/share
          PATH_SUFFIXES javascript/chart.js DOC "The minified Chart.js 3, for the report's charts")
set(chart_js "")
if(EXISTS "${TIMEWARP_CHART_JS}")
    file(READ ${TIMEWARP_CHART_JS} banner LIMIT 200)
    if(banner MATCHES "Chart\\.js v[3-9]\\.")
        set(chart_js ${TIMEWARP_CHART_JS})
    endif()
endif()
if(NOT chart_js)
    message(STATUS "No Chart.js 3 (Debian's libjs-chart.js): reports will have tables, not charts")
endif()

set(page_source ${CMAKE_CURRENT_BINARY_DIR}/page_opening.c)
set(license ${PROJECT_SOURCE_DIR}/LICENSE)
file(GLOB page_parts CONFIGURE_DEPENDS ${CMAKE_CURRENT_LIST_DIR}/*)
add_custom_command(
    OUTPUT ${page_source}
    COMMAND ${CMAKE_COMMAND} -D CHART_JS=${chart_js} -D LICENSE=${license} -D OUTPUT=${page_source}
            -P ${CMAKE_CURRENT_LIST_DIR}/embed.cmake
    DEPENDS ${page_parts} ${chart_js} ${license}
    COMMENT "Embedding the report's page"
    VERBATIM)
