#include "core/signal/window.hpp"

#include <algorithm>

namespace myoloop {

// Room for several windows makes the move back to the front rare.
SlidingWindow::SlidingWindow(const WindowShape& shape)
    : shape_(shape), storage_(Matrix::Zero(3 * shape.length + shape.step, shape.channels)), wanted_(shape.length) {}

MatrixOut SlidingWindow::append(Index count) {
  if (end_ + count > storage_.rows()) {
    std::copy_n(window().data(), window().size(), storage_.data());
    end_ = shape_.length;
  }
  double* room = storage_.data() + end_ * shape_.channels;
  end_ += count;
  wanted_ -= count;
  ready_ = wanted_ == 0;
  if (ready_) {
    wanted_ = shape_.step;
  }
  return {room, count, shape_.channels};
}

void SlidingWindow::reset() {
  end_ = 0;
  wanted_ = shape_.length;
  ready_ = false;
}

}  // namespace myoloop
