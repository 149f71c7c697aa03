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
# Only the package writes outside the prefix.
set(system COMPONENT system EXCLUDE_FROM_ALL)
install(FILES ${root}/configs/editq.service DESTINATION /lib/systemd/system ${system})
install(FILES editq.toml DESTINATION /etc/editq ${system})
install(FILES editq.default DESTINATION /etc/default RENAME editq ${system})
install(FILES debian/copyright ${CMAKE_CURRENT_BINARY_DIR}/changelog.gz
  DESTINATION ${CMAKE_INSTALL_DOCDIR} ${system})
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
set(CPACK_PACKAGE_CONTACT "editq maintainers <maintainers@editq.invalid>")
string(TIMESTAMP built "%a, %d %b %Y %H:%M:%S +0000" UTC)
configure_file(debian/changelog.in changelog @ONLY)
execute_process(COMMAND gzip -9nf ${CMAKE_CURRENT_BINARY_DIR}/changelog)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_COMPONENTS_GROUPING ALL_COMPONENTS_IN_ONE)
set(CPACK_COMPONENTS_ALL Unspecified system)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
file(GLOB CPACK_DEBIAN_PACKAGE_CONTROL_EXTRA debian/conffiles debian/triggers debian/p*)
set(CPACK_DEBIAN_PACKAGE_CONTROL_STRICT_PERMISSION ON)
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "streaming data-quality filter for instrument feeds")
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION
  "editq flags every sample of a file or a live feed by QARTOD's codes. It finds
spikes, and sensors that are frozen, offset or noisy, with no configuration.")
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "python3, python3-protobuf")  # For examples/client.py.
set(CPACK_DEBIAN_PACKAGE_DEPENDS "adduser, tzdata, libhwy-dev")
include(CPack)
