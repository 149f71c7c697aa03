find_package(benchmark REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)

file(GLOB sources CONFIGURE_DEPENDS *_bench.cc)
add_executable(editq_bench ${sources})
editq_warnings(editq_bench)
target_link_libraries(editq_bench PRIVATE editq_filter benchmark::benchmark_main Eigen3::Eigen)
