#pragma once

#include "core/signal/conditioning.hpp"

namespace myoloop {

std::vector<FilterCatalogue::Type> whitening_filters();

}  // namespace myoloop
