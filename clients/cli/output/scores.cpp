#include "clients/cli/output/scores.hpp"

#include "clients/cli/output/text.hpp"
#include "proto/support/error.hpp"

namespace myoloop::cli {
namespace {

// Columns are headed by number, since eleven names side by side would not fit a terminal.
std::string confusion_matrix(const v1::ClassScores& scores) {
  const int classes = scores.class_names_size();
  // A result that a script stored may have no matrix.
  if (classes == 0 || scores.confusion_size() != classes * classes) {
    return "";
  }
  std::vector<Row> rows{{"true \\ decoded"}};
  for (int truth = 0; truth < classes; ++truth) {
    rows[0].push_back(concat(truth + 1));
    Row& row = rows.emplace_back(Row{concat(truth + 1, " ", scores.class_names(truth))});
    double windows = 0;
    for (int decoded = 0; decoded < classes; ++decoded) {
      const std::uint64_t count = scores.confusion(truth * classes + decoded);
      row.push_back(count == 0 ? "." : concat(count));
      windows += static_cast<double>(count);
    }
    row.push_back(windows == 0 ? "-"
                               : percent(static_cast<double>(scores.confusion(truth * classes + truth)) / windows));
  }
  rows[0].emplace_back("recall");
  return table(rows, 1);
}

}  // namespace

std::string describe_scores(const v1::Scores& scores) {
  std::string text;
  if (scores.has_classes()) {
    const v1::ClassScores& classes = scores.classes();
    text += concat("Balanced accuracy ", percent(classes.balanced_accuracy()), ", accuracy ",
                   percent(classes.accuracy()), ", in ", classes.windows(), " windows\n", confusion_matrix(classes));
  }
  if (scores.has_targets()) {
    const v1::TargetScores& targets = scores.targets();
    std::vector<Row> rows{{"target", "r"}};
    for (int index = 0; index < targets.target_names_size() && index < targets.pearson_r_size(); ++index) {
      rows.push_back({targets.target_names(index), fixed(targets.pearson_r(index), 3)});
    }
    text += concat("Mean Pearson r ", fixed(targets.mean_pearson_r(), 3), ", in ", targets.windows(), " windows\n",
                   table(rows, 1));
  }
  return text;
}

}  // namespace myoloop::cli
