# The Debian package and the source archive.
set(CPACK_PACKAGE_NAME libtimewarp)
set(CPACK_PACKAGE_VENDOR "The libtimewarp authors")
set(CPACK_PACKAGE_CONTACT ${CPACK_PACKAGE_VENDOR} CACHE STRING "The package's maintainer")
set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_STRIP_FILES ON)

set(CPACK_GENERATOR DEB)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
string(JOIN "\n" CPACK_DEBIAN_PACKAGE_DESCRIPTION
    "Optimistic parallel discrete-event simulation: the library, its headers,"
    "its manual, and the timewarp command with the bundled models.")
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
if(mpi_header_folder MATCHES "^/usr/.*/mpich$")
    set(CPACK_DEBIAN_PACKAGE_DEPENDS "libmpich-dev, mpich")
elseif(mpi_header_folder MATCHES "^/usr/.*/openmpi/")
    set(CPACK_DEBIAN_PACKAGE_DEPENDS "libopenmpi-dev, openmpi-bin")
endif()

set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_PACKAGE_FILE_NAME libtimewarp-${PROJECT_VERSION})
string(REGEX REPLACE "[][+.*?^$()|]" "\\\\\\0" source_pattern ${PROJECT_SOURCE_DIR})
string(REGEX REPLACE "[][+.*?^$()|]" "\\\\\\0" build_pattern ${PROJECT_BINARY_DIR})
set(CPACK_SOURCE_IGNORE_FILES "^${source_pattern}/(\\.git|\\.cache|build|build-[^/]*)(/|$)"
                              "^${build_pattern}/" "/__pycache__(/|$)")

include(CPack)
