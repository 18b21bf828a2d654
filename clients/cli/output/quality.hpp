#pragma once

#include <span>
#include <string>

namespace myoloop::v1 {
class ChannelQuality;
}

namespace myoloop::cli {

/// A row for each channel with its quality in words, and a column of `rms` where that is given.
std::string quality_table(std::span<const v1::ChannelQuality> qualities, std::span<const double> rms = {});

}  // namespace myoloop::cli
