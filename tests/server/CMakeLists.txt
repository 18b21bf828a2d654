myoloop_tests(server myoloop_server)
