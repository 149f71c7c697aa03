include(CMakePackageConfigHelpers)

set(manual ${CMAKE_CURRENT_BINARY_DIR}/editq.1)
set(completion ${CMAKE_CURRENT_BINARY_DIR}/editq.bash)
add_custom_command(OUTPUT ${manual}.gz ${completion} DEPENDS editq
  COMMAND editq manual -o ${manual}
  COMMAND gzip -9nf ${manual}
  COMMAND editq manual --to bash -o ${completion})
add_custom_target(manual ALL DEPENDS ${manual}.gz ${completion})

set(root ${PROJECT_SOURCE_DIR})
set(shared ${CMAKE_INSTALL_DATADIR}/editq)
install(TARGETS editq)
install(FILES ${manual}.gz DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
install(FILES ${completion} DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion/completions RENAME editq)
install(FILES ${root}/configs/editq.service DESTINATION lib/systemd/system)
install(DIRECTORY ${root}/proto/editq DESTINATION ${shared}/proto)
install(DIRECTORY ${root}/configs ${root}/examples DESTINATION ${shared} USE_SOURCE_PERMISSIONS)
install(FILES ${root}/README.md DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(DIRECTORY ${root}/docs DESTINATION ${CMAKE_INSTALL_DOCDIR})

set(exports ${CMAKE_INSTALL_LIBDIR}/cmake/editq)
set_target_properties(editq_core PROPERTIES EXPORT_NAME core)
install(TARGETS editq_core editq_shared EXPORT editq_targets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(DIRECTORY ${root}/core/include/editq ${root}/filter/include/editq TYPE INCLUDE)
install(EXPORT editq_targets NAMESPACE editq:: FILE editqTargets.cmake DESTINATION ${exports})
write_basic_package_version_file(editqConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES editqConfig.cmake ${CMAKE_CURRENT_BINARY_DIR}/editqConfigVersion.cmake DESTINATION ${exports})

set(CPACK_GENERATOR DEB)
set(CPACK_OUTPUT_CONFIG_FILE ${PROJECT_BINARY_DIR}/CPackConfig.cmake)
set(CPACK_STRIP_FILES ON)
set(CPACK_PACKAGE_CONTACT "editq maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "streaming data-quality filter for instrument feeds")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
  "Flags every sample of a file or a live feed by QARTOD's codes, and replaces spikes.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "tzdata, libhwy-dev")
include(CPack)
