find_package(Protobuf REQUIRED)

file(GLOB schemas CONFIGURE_DEPENDS editq/v1/*.proto)
add_library(editq_proto STATIC ${schemas})
protobuf_generate(TARGET editq_proto IMPORT_DIRS ${CMAKE_CURRENT_SOURCE_DIR})
set_target_properties(editq_proto PROPERTIES UNITY_BUILD OFF)
target_include_directories(editq_proto SYSTEM PUBLIC ${CMAKE_CURRENT_BINARY_DIR})
target_link_libraries(editq_proto PUBLIC protobuf::libprotobuf-lite)
