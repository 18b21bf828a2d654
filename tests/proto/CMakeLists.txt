myoloop_tests(proto myoloop_rpc)
