#include "tests/system/lab.hpp"

namespace myoloop::test {
namespace {

TEST(LinkFaults, ATrialRunWhileTheServerIsAwayFollowsLater) {
  Lab lab;
  lab.server.reset();
  lab.start_device("[emg]\nsource = 'simulated'\nspeed = 20\n");
  const std::string id = lab.start_trial("protocol { free_use { duration_s: 1 } }");
  ASSERT_TRUE(eventually([&] { return lab.status().spool().pending_trial_ids_size() == 1; }));
  lab.start_server();
  EXPECT_EQ(lab.stored_trial(id).state(), v1::TRIAL_STATE_COMPLETED);
}

}  // namespace
}  // namespace myoloop::test
