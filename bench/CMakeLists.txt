find_package(benchmark REQUIRED)
find_package(simdjson REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)

file(GLOB sources CONFIGURE_DEPENDS *_bench.cc)
add_executable(editq_bench ${sources})
editq_warnings(editq_bench)
target_link_libraries(editq_bench PRIVATE editq_filter benchmark::benchmark_main Eigen3::Eigen)

foreach(tool parse_only daemon_load)
  add_executable(${tool} ${tool}.cc)
  editq_warnings(${tool})
  target_link_libraries(${tool} PRIVATE editq_filter simdjson::simdjson)
endforeach()
