myoloop_layer(myoloop_daemon PROGRAM myoloop-device PUBLIC myoloop_storage myoloop_rpc Boost::headers
              PRIVATE spdlog::spdlog CLI11::CLI11)
target_precompile_headers(myoloop_daemon PRIVATE ${MYOLOOP_PRECOMPILED})
