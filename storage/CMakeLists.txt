myoloop_layer(myoloop_storage PUBLIC myoloop_core PRIVATE SQLite::SQLite3 ZLIB::ZLIB FastFloat::fast_float
                                                      tomlplusplus::tomlplusplus)
target_precompile_headers(myoloop_storage PRIVATE ${MYOLOOP_PRECOMPILED})
