find_package(benchmark REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *_bench.cc)
add_executable(editq_bench ${sources})
editq_warnings(editq_bench)
target_link_libraries(editq_bench PRIVATE editq_filter benchmark::benchmark_main)
