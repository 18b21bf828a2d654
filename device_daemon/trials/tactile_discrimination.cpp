#include <charconv>
#include <random>
#include <set>

#include "core/hand/glove.hpp"
#include "device_daemon/trials/attempts.hpp"
#include "proto/support/error.hpp"

namespace myoloop {
namespace {

constexpr Metric kSiteCorrect{"site_correct", "1 if the wearer named the site that was pressed."};
constexpr Metric kLevelCorrect{"level_correct", "1 if the wearer named the level that was presented."};
constexpr Metric kLevelError{"level_error", "Levels between the one named and the one presented, where one was named."};
constexpr Metric kSiteAccuracy{"site_accuracy", "Share of stimuli whose site was named; chance is 0.2."};
constexpr Metric kLevelAccuracy{"level_accuracy",
                                "Share of stimuli whose level was named; chance is one over the number of levels."};
constexpr Metric kMeanLevelError{"mean_level_error", "Mean of level_error."};

/// Level 0 is nothing felt.
struct Sensation {
  std::size_t site = 0;
  int level = 0;
};

std::optional<Sensation> parse_answer(std::string_view text) {
  if (text == "nothing") {
    return Sensation{};
  }
  const std::size_t space = text.find(' ');
  const std::optional<std::size_t> site = fingertip_named(text.substr(0, space));
  if (!site || space == std::string_view::npos) {
    return std::nullopt;
  }
  Sensation felt{.site = *site};
  const char* end = text.data() + text.size();
  const bool whole = std::from_chars(text.data() + space + 1, end, felt.level).ptr == end;
  return whole && felt.level >= 1 && felt.level <= kTactileLevels ? std::optional(felt) : std::nullopt;
}

std::string site_name(std::size_t site) { return std::string(kAxisNames[kThumb + site]); }

class TactileDiscrimination final : public AttemptProtocol {
 public:
  TactileDiscrimination(const v1::TactileDiscrimination& settings, const ProtocolContext& context)
      : AttemptProtocol(plan_turns(kFingertips * settings.levels_size(), settings.repetitions(), settings.seed()),
                        {settings.pause_s(), settings.limit_s()}, context.rate_hz),
        settings_(settings),
        simulated_(context.simulated_display),
        answers_(kFingertips * settings.levels_size() * settings.repetitions()) {
    if (context.simulated_wearer && context.simulated_display) {
      simulate_answers();
    }
  }

  const char* objection_to(std::string_view text) const override {
    if (!parse_answer(text)) {
      return "mark a site and a level from 1 to 10, such as 'index 5', or 'nothing'";
    }
    return attempting() ? nullptr : "no stimulus is waiting for an answer";
  }

  void mark(std::string_view text, const TrialTick& tick, TrialStage& stage) override {
    const Sensation answer = answers_[current()] = *parse_answer(text);
    const Sensation given = stimulus(current());
    conclude(answer.site == given.site && answer.level == given.level, tick, stage);
  }

  std::vector<v1::Result> results() const override {
    ResultBuilder builder("tactile_discrimination");
    builder.set_parameters(settings_);
    builder.result().set_simulated(simulated_);
    for (std::size_t index = 0; index < current(); ++index) {
      const Sensation given = stimulus(index);
      const Sensation answer = answers_[index];
      const bool felt = answer.level > 0;
      const Factors factors = numbered(index, {{"site", site_name(given.site)},
                                               {"level", std::to_string(given.level)},
                                               {"answered_site", felt ? site_name(answer.site) : "nothing"},
                                               {"answered_level", std::to_string(answer.level)}});
      builder.add(kSiteCorrect, felt && answer.site == given.site ? 1 : 0, factors);
      builder.add(kLevelCorrect, answer.level == given.level ? 1 : 0, factors);
      if (felt) {
        builder.add(kLevelError, std::abs(answer.level - given.level), factors);
      }
    }
    builder.summarise(kSiteAccuracy, ResultBuilder::kMean, kSiteCorrect, "site");
    builder.summarise(kLevelAccuracy, ResultBuilder::kMean, kLevelCorrect, "level");
    builder.summarise(kMeanLevelError, ResultBuilder::kMean, kLevelError, "level");
    return {builder.result()};
  }

 private:
  Sensation stimulus(std::size_t index) const {
    const std::size_t item = attempt(index).turn.item;
    return {item % kFingertips, static_cast<int>(settings_.levels(static_cast<int>(item / kFingertips)))};
  }

  // The simulated wearer mistakes a site for its neighbour now and then, and feels levels through noise.
  void simulate_answers() {
    std::mt19937 random(settings_.seed());
    std::normal_distribution<double> noise;
    for (std::size_t index = 0; index < answers_.size(); ++index) {
      const Sensation given = stimulus(index);
      const double site = std::clamp<double>(std::round(given.site + 0.3 * noise(random)), 0, kFingertips - 1);
      const double felt = given.level + 1.3 * noise(random);
      const auto level = std::ranges::min(settings_.levels(), {}, [&](double other) { return std::abs(other - felt); });
      simulated_answers_.push_back(concat(site_name(static_cast<std::size_t>(site)), " ", level));
    }
  }

  void begin_pause(TrialStage& stage) override { stage.stimulate({}); }

  Event begin_attempt(const TrialTick& /*tick*/, TrialStage& stage) override {
    const Sensation given = stimulus(current());
    TactileLevels levels{};
    levels[given.site] = static_cast<std::uint8_t>(given.level);
    stage.stimulate(levels);
    return {.text = std::string_view("stimulus")};
  }

  void judge(const TrialTick& tick, TrialStage& stage) override {
    if (elapsed_s(tick) < settings_.stimulus_s()) {
      return;
    }
    stage.stimulate({});
    if (!simulated_answers_.empty()) {
      const std::string_view answer = simulated_answers_[current()];
      stage.emit({.kind = v1::TRIAL_EVENT_KIND_MARK, .text = answer});
      mark(answer, tick, stage);
    }
  }

  v1::TactileDiscrimination settings_;
  bool simulated_;
  std::vector<Sensation> answers_;
  std::vector<std::string> simulated_answers_;
};

}  // namespace

std::unique_ptr<Protocol> make_tactile_discrimination(v1::TactileDiscrimination& settings,
                                                      const ProtocolContext& context) {
  if (settings.levels().empty()) {
    for (const std::uint32_t level : {2, 6, 10}) {
      settings.add_levels(level);
    }
  }
  std::set<std::uint32_t> seen;
  for (const std::uint32_t level : settings.levels()) {
    require(level >= 1 && level <= kTactileLevels && seen.insert(level).second, "levels must differ, and be from 1 to ",
            kTactileLevels);
  }
  settings.set_repetitions(count_setting("repetitions", settings.repetitions(), 2, 100));
  settings.set_seed(seed_or_fresh(settings.seed()));
  settings.set_stimulus_s(setting("stimulus_s", settings.stimulus_s(), 1.5, 0.1, 10));
  settings.set_pause_s(setting("pause_s", settings.pause_s(), 2, 0.1, 600));
  settings.set_limit_s(setting("limit_s", settings.limit_s(), 15, settings.stimulus_s(), 600));
  return std::make_unique<TactileDiscrimination>(settings, context);
}

}  // namespace myoloop
