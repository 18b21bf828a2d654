#pragma once

#include "core/signal/window.hpp"

namespace myoloop {

/// Copies a channel of the window, less its mean. A flat channel gives exact zeros, whatever its offset.
inline void copy_centred(const Window& window, Index channel, VectorOut signal) {
  signal = window.col(channel).transpose().array() - window(0, channel);
  signal.array() -= signal.mean();
}

}  // namespace myoloop
