cmake_minimum_required(VERSION 3.16)
project(edit_series LANGUAGES CXX)

find_package(editq 1.1 REQUIRED)
add_executable(edit_series main.cc)
target_link_libraries(edit_series PRIVATE editq::core)
add_executable(embed embed.cc)
target_link_libraries(embed PRIVATE editq::filter)
