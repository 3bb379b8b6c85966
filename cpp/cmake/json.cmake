# The component that loads and saves designs. It is built where nlohmann-json is found; the core never needs it.
if(SQGT_PYTHON)
  execute_process(COMMAND "${Python_EXECUTABLE}" -c
                          "import importlib.util as u; print(u.find_spec('nlohmann_json').submodule_search_locations[0])"
                  OUTPUT_VARIABLE nlohmann_package OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  cmake_path(SET nlohmann_package "${nlohmann_package}")
endif()
# The headers serve any target, so a cross build may use the host's.
find_path(SQGT_NLOHMANN_DIR json.hpp HINTS "${nlohmann_package}/include" PATHS /usr/include
          PATH_SUFFIXES nlohmann include/nlohmann CMAKE_FIND_ROOT_PATH_BOTH
          DOC "The folder named nlohmann that holds json.hpp")
if(NOT SQGT_NLOHMANN_DIR OR NOT EXISTS "${SQGT_NLOHMANN_DIR}/json_fwd.hpp")
  unset(SQGT_NLOHMANN_DIR CACHE)
  if(SQGT_PYTHON)
    message(FATAL_ERROR "nlohmann-json was not found. Run `pip install nlohmann-json`, or set SQGT_JSON=OFF.")
  endif()
  message(STATUS "nlohmann-json was not found, so sqgt::json is left out. Install it, or set SQGT_NLOHMANN_DIR.")
  return()
endif()

# A copy, since a folder such as /usr/include would hide a cross compiler's own headers.
file(COPY "${SQGT_NLOHMANN_DIR}/" DESTINATION "${CMAKE_CURRENT_BINARY_DIR}/third_party/nlohmann")
add_library(sqgt_json STATIC ${json_sources})
add_library(sqgt::json ALIAS sqgt_json)
sqgt_internal_target(sqgt_json)
sqgt_unify_by_folder(sqgt_json ${json_sources})
set_target_properties(sqgt_json PROPERTIES EXPORT_NAME json CXX_VISIBILITY_PRESET hidden)
target_include_directories(sqgt_json SYSTEM PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/third_party")
target_link_libraries(sqgt_json PUBLIC sqgt)
# These compile much faster.
target_compile_options(sqgt_json PRIVATE $<IF:$<BOOL:${SQGT_SANITIZE}>,-O0,-O1>)

if(SQGT_INSTALL)
  install(TARGETS sqgt_json EXPORT sqgtTargets)
  file(GLOB nlohmann_licence "${nlohmann_package}-*.dist-info/licenses/LICENSE")
  if(nlohmann_licence)
    install(FILES ${nlohmann_licence} DESTINATION "${CMAKE_INSTALL_LIBDIR}" RENAME LICENSE.nlohmann-json)
  endif()
endif()
