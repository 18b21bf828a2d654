#pragma once

#include <bitset>
#include <span>

#include "core/limits.hpp"
#include "core/recording.hpp"
#include "core/signal/window.hpp"
#include "core/stage.hpp"

namespace myoloop {

using ChannelSet = std::bitset<kMaxChannels>;

/// Notices failed electrodes in the raw signal. It does not allocate, and how the stream is cut changes nothing.
class Watch {
 public:
  virtual ~Watch() = default;
  /// Takes whole samples.
  virtual void observe(std::span<const float> samples) = 0;
  virtual const ChannelSet& failed() const = 0;
  /// The window with each failed channel given the activity that the others suggest. Valid until the next call.
  virtual Window with_stand_ins(const Window& window) = 0;
  /// Forgets the past signal. A failed channel stays so until the new signal shows otherwise.
  virtual void note_gap() = 0;
  /// Forgets everything.
  virtual void reset() = 0;
};

using WatchCatalogue = Catalogue<Watch, WindowShape, std::span<const Recording>>;
const WatchCatalogue& watches();

}  // namespace myoloop
