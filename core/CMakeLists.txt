myoloop_layer(myoloop_core PUBLIC myoloop_messages Eigen3::Eigen PRIVATE libsvm::svm Threads::Threads)
