myoloop_tests(lab myoloop_test_lab myoloop_daemon)
target_compile_definitions(lab_tests PRIVATE MYOLOOP_SOURCES="${PROJECT_SOURCE_DIR}")
add_dependencies(lab_tests myoloop)
