myoloop_tests(system myoloop_cli myoloop_emulators myoloop_rpc SQLite::SQLite3)
target_compile_definitions(system_tests PRIVATE MYOLOOP_PROGRAMS="$<TARGET_FILE_DIR:myoloop-device>")
add_dependencies(system_tests myoloop-device myoloop-server)
