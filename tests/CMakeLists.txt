find_package(ZLIB REQUIRED)
add_library(editq_fuzz_targets STATIC fuzz/targets.cc)
target_link_libraries(editq_fuzz_targets PUBLIC editq_filter PRIVATE ZLIB::ZLIB)
if(EDITQ_SANITIZE MATCHES fuzzer)
  add_executable(editq_fuzz fuzz/main.cc)
  target_link_libraries(editq_fuzz PRIVATE editq_fuzz_targets -fsanitize=fuzzer)
  return()
endif()

# Never built: it tells clang-tidy how the sources of other builds compile.
add_library(editq_lint_only OBJECT EXCLUDE_FROM_ALL
  fuzz/main.cc ../filter/net/no_kafka.cc ../filter/net/no_mqtt.cc ../filter/net/no_tls.cc
  ../examples/library/main.cc ../examples/library/embed.cc)
target_link_libraries(editq_lint_only PRIVATE editq_library)
set_source_files_properties(../examples/library/embed.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)

# Debian's interpreter, which is the one that sees Debian's pytest.
find_program(EDITQ_PYTHON python3 HINTS /usr/bin REQUIRED)
set(Python3_EXECUTABLE ${EDITQ_PYTHON})
find_path(EDITQ_PYBIND_HEADERS pybind11/pybind11.h)
find_package(Python3 QUIET COMPONENTS Interpreter Development.Module)
if(EDITQ_PYBIND_HEADERS AND Python3_FOUND)
  file(GLOB bindings CONFIGURE_DEPENDS ../python/native/*.cc)
  add_library(editq_lint_python OBJECT EXCLUDE_FROM_ALL ${bindings})
  target_link_libraries(editq_lint_python PRIVATE editq_library Python3::Module)
endif()

find_package(GTest REQUIRED)
find_library(RAPIDCHECK_LIBRARY rapidcheck REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS core/*.cc filter/*.cc)
add_executable(editq_tests ${sources})
target_link_libraries(editq_tests
  PRIVATE editq_fuzz_targets editq_library GTest::gmock GTest::gtest_main ${RAPIDCHECK_LIBRARY})
target_compile_definitions(editq_tests PRIVATE EDITQ_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
# The code under test is optimised. The tests themselves need only compile quickly.
target_compile_options(editq_tests PRIVATE -O0)
add_test(NAME unit COMMAND editq_tests --gtest_brief=1)
# Unoptimised and under a sanitizer, a property's usual hundred feeds take minutes.
set(feeds 100)
if(EDITQ_SANITIZE)
  set(feeds 20)
endif()
set_tests_properties(unit PROPERTIES ENVIRONMENT "RC_PARAMS=seed=1 max_success=${feeds}")

file(GLOB scripts CONFIGURE_DEPENDS e2e/test_*.py)
foreach(script ${scripts})
  get_filename_component(name ${script} NAME_WE)
  string(REPLACE "test_" "e2e_" name ${name})
  add_test(NAME ${name} COMMAND ${EDITQ_PYTHON} -B -m pytest -q -rs -p no:cacheprovider ${script})
  set_tests_properties(${name} PROPERTIES TIMEOUT 600
    ENVIRONMENT "EDITQ=$<TARGET_FILE:editq>;EDITQ_SANITIZE=${EDITQ_SANITIZE}")
endforeach()
