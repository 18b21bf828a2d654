#pragma once

#include <filesystem>
#include <functional>

#include "core/hand/limits.hpp"

namespace myoloop {

class TomlTable;

/// Reads a table whose keys are the fields of v1::Limits.
Limits read_limits(const TomlTable& table);

/// The limits in force: the strictest of the configuration's, the subject's and the operator's. The last two are kept
/// in a file, so that a restart never loosens them.
class LimitKeeper {
 public:
  enum Layer { kSubject, kOperator };

  LimitKeeper(std::filesystem::path file, const Limits& configured);

  /// Calls `enforce` before storing them, so that limits which cannot be stored still hold until the daemon ends.
  void set(Layer layer, const Limits& limits, const std::function<void(const Limits& in_force)>& enforce);
  Limits in_force() const { return configured_.tightened_by(layers_[kSubject]).tightened_by(layers_[kOperator]); }

 private:
  std::filesystem::path file_;
  Limits configured_;
  std::array<Limits, 2> layers_;
};

}  // namespace myoloop
