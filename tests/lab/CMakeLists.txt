myoloop_tests(lab myoloop_test_lab)
add_dependencies(lab_tests myoloop)
