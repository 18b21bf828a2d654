myoloop_tests(core myoloop_storage libsvm::svm hwy::hwy)
