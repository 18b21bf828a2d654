#include "core/learning/grid_search.hpp"

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>
#include <thread>

namespace myoloop {

std::vector<double> geometric_steps(double least, double most, double ratio) {
  constexpr double kRounding = 1 + 1e-9;
  std::vector<double> steps{least};
  while (steps.back() * ratio <= most * kRounding) {
    steps.push_back(steps.back() * ratio);
  }
  return steps;
}

std::size_t grid_search(std::size_t candidates, std::size_t folds,
                        const std::function<double(std::size_t candidate, std::size_t fold)>& loss,
                        const Progress& progress) {
  std::vector<double> losses(candidates * folds);
  std::atomic<std::size_t> next = 0;
  std::mutex mutex;
  double done = 0;
  std::exception_ptr failure;
  const auto work = [&] {
    try {
      for (std::size_t task = next++; task < losses.size(); task = next++) {
        losses[task] = loss(task / folds, task % folds);
        const std::scoped_lock lock(mutex);
        progress.report(++done / static_cast<double>(losses.size()), "searching for the best settings");
      }
    } catch (...) {
      next = losses.size();
      const std::scoped_lock lock(mutex);
      failure = failure ? failure : std::current_exception();
    }
  };
  {
    std::vector<std::jthread> helpers;
    while (helpers.size() + 1 < std::min<std::size_t>(std::thread::hardware_concurrency(), losses.size())) {
      helpers.emplace_back(work);
    }
    work();
  }
  if (failure) {
    std::rethrow_exception(failure);
  }
  std::vector<double> totals(candidates);
  for (std::size_t task = 0; task < losses.size(); ++task) {
    totals[task / folds] += losses[task];
  }
  return std::ranges::min_element(totals) - totals.begin();
}

}  // namespace myoloop
