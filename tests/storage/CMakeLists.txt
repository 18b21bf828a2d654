myoloop_tests(storage myoloop_storage ZLIB::ZLIB)
