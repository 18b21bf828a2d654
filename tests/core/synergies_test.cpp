#include <random>
#include <set>

#include "core/hand/hand_layout.hpp"
#include "core/hand/objects.hpp"
#include "core/hand/posture_map.hpp"
#include "core/hand/postures.hpp"
#include "myoloop/v1/control.pb.h"
#include "myoloop/v1/hand.pb.h"
#include "tests/support/test_support.hpp"

namespace myoloop::test {
namespace {

using testing::HasSubstr;

v1::ControlDescription map_of(const Synergies& synergies) {
  v1::ControlDescription control;
  describe_posture_map(synergies, control);
  return control;
}

void expect_held_and_released(const v1::GraspObject& object, const Posture& closed, const Posture& start) {
  SCOPED_TRACE(object.name());
  const Contacts contacts = contacts_with(object);
  for (const char* name : {"cyberhand", "smarthand"}) {
    const HandLayout hand = hand_layout(name);
    const Posture held = hand.to_posture(hand.to_motors(closed));
    EXPECT_TRUE(thumb_suits(grasp_type_named(object.grasp()), held));
    for (std::size_t digit = 0; digit < kFingertips; ++digit) {
      EXPECT_TRUE(contacts[digit] > 1 || held[kThumb + digit] > contacts[digit]);
      EXPECT_LT(hand.to_posture(hand.to_motors(start))[kThumb + digit], contacts[digit]);
    }
  }
}

TEST(Synergies, TheBuiltInMapHoldsAndReleasesEveryObjectInSpiteOfAMiss) {
  const Synergies synergies = learn_synergies(built_in_postures(), 0.15);
  const v1::ControlDescription control = map_of(synergies);
  for (const v1::GraspObject& object : standard_objects()) {
    const auto reach = std::ranges::find(control.reaches(), object.grasp(), &v1::Reach::grasp);
    ASSERT_NE(reach, control.reaches().end()) << object.grasp();
    for (const Cursor miss : {Cursor{-0.06, -0.06}, {-0.06, 0.06}, {0.06, -0.06}, {0.06, 0.06}}) {
      expect_held_and_released(object, synergies.posture_at({reach->cursor(0) + miss[0], reach->cursor(1) + miss[1]}),
                               synergies.posture_at(synergies.start()));
    }
    EXPECT_GE(reach->end(kIndex) - reach->start(kIndex), 0.6);
  }
  std::multiset<std::string> cells;
  for (const v1::PostureMapCell& cell : control.posture_map().cells()) {
    cells.insert(cell.grasp());
  }
  EXPECT_EQ(cells.size(), 25U);
  EXPECT_THAT(cells, testing::IsSupersetOf({"open", "power", "precision", "lateral"}));
}

TEST(Synergies, FlexionClosesAndAdductionOpposesInEveryFit) {
  std::mt19937 random(1);
  std::uniform_real_distribution<float> share;
  for (int fit = 0; fit < 50; ++fit) {
    const float closing = 0.05F + 0.9F * share(random);
    std::vector<Posture> postures(30);
    for (Posture& posture : postures) {
      posture.fill(closing * share(random));
      posture[kThumbOpposition] = share(random);
    }
    const Synergies synergies = learn_synergies(posture_matrix(postures));
    EXPECT_GT(synergies.posture_at({1, 0.5})[kIndex], synergies.posture_at({0, 0.5})[kIndex]);
    EXPECT_GT(synergies.posture_at({0.5, 1})[kThumbOpposition], synergies.posture_at({0.5, 0})[kThumbOpposition] + 0.2);
    EXPECT_THAT(synergies.posture_at(synergies.start()), testing::Each(testing::FloatNear(0, 1e-5F)));
  }
}

TEST(Synergies, PosturesThatSpanNoPlaneAreRefusedAndAnUnreachableGraspIsLeftOut) {
  const auto learn = [](const std::vector<Posture>& postures) { return learn_synergies(posture_matrix(postures)); };
  const Posture fist{0, 1, 1, 1, 1, 1};
  EXPECT_THAT(error_of([&] { learn({{}, fist}); }).what(), HasSubstr("at least 3 postures"));
  EXPECT_THAT(error_of([&] { learn({fist, fist, fist}); }).what(), HasSubstr("all the same"));
  EXPECT_THAT(error_of([&] { learn({fist, {}, fist}); }).what(), HasSubstr("only one way"));
  const v1::ControlDescription control = map_of(learn({{}, fist, {0, 0, 1, 1, 1, 1}}));
  ASSERT_EQ(control.reaches_size(), 1);
  EXPECT_EQ(control.reaches(0).grasp(), "lateral");
}

TEST(Postures, AxesStandAsTheyAreAndJointsAreScaledPastAGlitch) {
  const std::vector axes{0.5, 0.25, 0.25, 0.75, 0.0, 1.0};
  EXPECT_EQ(postures_from_table(axes, 6, {}).at(0), (Posture{0.5, 0.25, 0.25, 0.75, 0, 1}));
  EXPECT_THAT(error_of([&] { postures_from_table(axes, 3, {}); }).what(), HasSubstr("name the joints"));
  EXPECT_THAT(error_of([&] { postures_from_table(axes, 2, {"thumb", "index"}); }).what(),
              HasSubstr("no column for thumb_opposition"));
  std::vector<double> joints;
  for (int row = 0; row <= 100; ++row) {
    joints.insert(joints.end(), {100.0 - row, 1.0 * row, row == 100 ? 1e6 : row, 2.0 * row, 7});
  }
  const std::vector<Posture> postures = postures_from_table(
      joints, 5, {"angle_thumb_rot", "angle_thumb_mcp", "angle_index_mcp", "angle_index_pip", "angle_wrist_yaw"});
  EXPECT_EQ(postures.at(26), (Posture{0.75, 0.25, 0.25, 0.25, 0.25, 0.25}));
}

}  // namespace
}  // namespace myoloop::test
