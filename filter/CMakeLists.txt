find_package(Boost 1.74 REQUIRED)
find_package(CLI11 REQUIRED)
find_package(FastFloat REQUIRED)
find_package(fmt REQUIRED)
find_package(simdjson REQUIRED)
find_package(Threads REQUIRED)
find_package(tomlplusplus REQUIRED)
find_package(yaml-cpp REQUIRED)
find_package(ZLIB REQUIRED)
find_library(CCTZ_LIBRARY cctz REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
list(FILTER sources EXCLUDE REGEX "/filter/cli/[^/]*$")
add_library(editq_filter STATIC ${sources})
editq_warnings(editq_filter)
target_link_libraries(editq_filter
  PUBLIC editq::core editq_proto fmt::fmt Threads::Threads
  PRIVATE Boost::headers simdjson::simdjson FastFloat::fast_float tomlplusplus::tomlplusplus yaml-cpp ZLIB::ZLIB ${CCTZ_LIBRARY})

file(GLOB commands CONFIGURE_DEPENDS cli/*.cc)
add_executable(editq ${commands})
editq_warnings(editq)
target_compile_definitions(editq PRIVATE EDITQ_VERSION="${PROJECT_VERSION}")
target_link_libraries(editq PRIVATE editq_filter CLI11::CLI11)
