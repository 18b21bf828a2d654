myoloop_layer(myoloop_storage PUBLIC myoloop_core PRIVATE SQLite::SQLite3 ZLIB::ZLIB FastFloat::fast_float
                                                      tomlplusplus::tomlplusplus ${MATIO_LIBRARY} ${EDFLIB_LIBRARY}
                                                      PkgConfig::hdf5)
target_precompile_headers(myoloop_storage PRIVATE ${MYOLOOP_PRECOMPILED})
