myoloop_layer(myoloop_core PUBLIC myoloop_messages Eigen3::Eigen PRIVATE hwy::hwy libsvm::svm Threads::Threads)
target_precompile_headers(myoloop_core PRIVATE ${MYOLOOP_PRECOMPILED})
