find_package(Boost 1.74 REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(hwy REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(editq_core STATIC ${sources})
add_library(editq::core ALIAS editq_core)
editq_compile_options(editq_core)
# Highway includes this one again for each kind of CPU.
set_source_files_properties(kernels/vector.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_features(editq_core PUBLIC cxx_std_20)
target_include_directories(editq_core PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_link_libraries(editq_core PRIVATE hwy::hwy $<BUILD_INTERFACE:Boost::headers>
  $<BUILD_INTERFACE:Eigen3::Eigen>)
