#include <CLI/CLI.hpp>
#include <iostream>

#include "proto/support/channel.hpp"
#include "proto/support/identity.hpp"
#include "server/lab_server.hpp"
#include "server/log.hpp"

namespace myoloop {
namespace {

int run(int argc, char** argv) {
  std::string database = "myoloop.db";
  std::string address = kDefaultServerAddress;
  CLI::App app("Keeps a lab's subjects, trials, recordings, results and models, and trains decoders.",
               "myoloop-server");
  app.add_option("--database", database, "The SQLite file; created if it does not exist")
      ->type_name("FILE")
      ->capture_default_str();
  app.add_option("--listen", address, "A loopback address; port 0 takes a free one")
      ->type_name("HOST:PORT")
      ->capture_default_str();
  app.set_version_flag("--version", "myoloop-server " + software_version());
  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& request) {
    return app.exit(request);
  }
  // Before the database is made, so that a mistyped address leaves no file.
  parse_address(address);

  const LabServer server(database, address);
  log_info("Myoloop " + software_version() + " serves " + database + " on " + server.rpc().address());
  announce_and_wait_for_stop_signal(server.rpc());
  log_info("stopping");
  return 0;
}

}  // namespace
}  // namespace myoloop

int main(int argc, char** argv) {
  myoloop::block_stop_signals();
  try {
    return myoloop::run(argc, argv);
  } catch (const std::exception& error) {
    std::cerr << "myoloop-server: " << error.what() << '\n';
    return 1;
  }
}
