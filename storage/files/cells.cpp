#include "storage/files/cells.hpp"

#include <fast_float/fast_float.h>

#include <algorithm>

#include "storage/files/text_decoding.hpp"

namespace myoloop {
namespace {

/// Moves past the blanks that are only padding.
std::size_t skip_padding(std::string_view text, std::size_t at, char delimiter) {
  while (at < text.size() && (text[at] == ' ' || (text[at] == '\t' && delimiter != '\t'))) {
    ++at;
  }
  return at;
}

std::size_t cell_end(std::string_view text, std::size_t at, char delimiter) {
  const char other = delimiter == ' ' ? '\t' : delimiter;
  while (at < text.size() && text[at] != delimiter && text[at] != '\n' && text[at] != other) {
    ++at;
  }
  return at;
}

/// Spares nearly every cell the work of trimming.
bool is_bare(std::string_view cell) {
  const auto visible = [](unsigned char byte) { return byte > ' ' && byte < 0x80; };
  return cell.empty() || (visible(cell.front()) && visible(cell.back()));
}

/// Amplifiers' counts are most of what is read, and need none of a general parser's work.
template <class Real>
[[gnu::always_inline]] inline bool parse_count(std::string_view text, Real& value) {
  constexpr std::size_t kExactDigits = 7;
  const auto minus = static_cast<std::size_t>(!text.empty() && text[0] == '-');
  if (text.size() == minus || text.size() > kExactDigits) {
    return false;
  }
  int count = 0;
  for (std::size_t at = minus; at < text.size(); ++at) {
    if (text[at] < '0' || text[at] > '9') {
      return false;
    }
    count = 10 * count + (text[at] - '0');
  }
  value = static_cast<Real>(count) * static_cast<Real>(1 - 2 * static_cast<int>(minus));
  return true;
}

template <class Real>
bool parse_all(std::string_view text, Real& value) {
  const auto [end, error] = fast_float::from_chars(text.data(), text.data() + text.size(), value);
  return error == std::errc() && end == text.data() + text.size();
}

/// Allows a decimal comma, a plus sign and a typographic minus.
template <class Real>
[[gnu::noinline]] bool parse_respelt(std::string_view number, Real& value) {
  constexpr std::string_view kMinus = "\xE2\x88\x92";
  std::string plain(number);
  std::ranges::replace(plain, ',', '.');
  if (plain.starts_with(kMinus)) {
    plain.replace(0, kMinus.size(), 1, '-');
  } else if (plain.starts_with('+') && !plain.starts_with("+-")) {
    plain.erase(0, 1);
  }
  return parse_all(plain, value);
}

}  // namespace

std::optional<std::size_t> RowSplitter::split(std::string_view text, char delimiter) {
  const std::string_view line = text.substr(0, text.find('\n'));
  if (delimiter != ' ' && line.find('"') == std::string_view::npos) {
    split_unquoted(line, delimiter);
    return line.size();
  }
  cells_.clear();
  unescaped_.clear();
  for (std::size_t at = skip_padding(text, 0, delimiter);;) {
    const bool quoted = at < text.size() && text[at] == '"';
    if (quoted && !add_quoted(text, at)) {
      return std::nullopt;
    }
    const std::string_view raw(text.data() + at, cell_end(text, at, delimiter) - at);
    const std::string_view cell = trimmed(raw);
    if (!quoted) {
      cells_.push_back(cell);
    } else if (!cell.empty()) {
      return std::nullopt;
    }
    at = skip_padding(text, at + raw.size(), delimiter);
    if (at == text.size() || text[at] == '\n') {
      return at;
    }
    if (delimiter != ' ') {
      at = skip_padding(text, at + 1, delimiter);
    }
  }
}

// Cells vary in length, so a branch on each delimiter would be mispredicted about once a cell.
void RowSplitter::split_unquoted(std::string_view line, char delimiter) {
  ends_.resize(std::max(ends_.size(), line.size() + 1));
  std::size_t* const ends = ends_.data();
  std::size_t last = 0;
  for (std::size_t at = 0; at < line.size(); ++at) {
    ends[last] = at;
    last += static_cast<std::size_t>(line[at] == delimiter);
  }
  ends[last] = line.size();
  cells_.resize(last + 1);
  for (std::size_t cell = 0, begin = 0; cell <= last; begin = ends[cell++] + 1) {
    const std::string_view raw(line.data() + begin, ends[cell] - begin);
    cells_[cell] = is_bare(raw) ? raw : trimmed(raw);
  }
}

bool RowSplitter::add_quoted(std::string_view text, std::size_t& at) {
  std::string& cell = unescaped_.emplace_back();
  while (true) {
    const std::size_t closing = text.find('"', at + 1);
    if (closing == std::string_view::npos) {
      return false;
    }
    cell += text.substr(at + 1, closing - at - 1);
    at = closing + 1;
    if (at == text.size() || text[at] != '"') {
      cells_.push_back(trimmed(cell));
      return true;
    }
    cell += '"';
  }
}

bool parse_number(std::string_view cell, float& value) {
  return parse_count(cell, value) || parse_all(cell, value) || parse_respelt(cell, value);
}

bool parse_number(std::string_view cell, double& value) {
  return parse_count(cell, value) || parse_all(cell, value) || parse_respelt(cell, value);
}

std::optional<double> parse_number(std::string_view cell) {
  double value = 0;
  return parse_number(cell, value) ? std::optional(value) : std::nullopt;
}

bool could_be_thousands(std::string_view number) {
  const std::size_t first = number.find_first_of("0123456789");
  const std::size_t mark = number.find_first_of(".,");
  return mark != std::string_view::npos && first < mark && mark - first <= 3 && number[first] != '0' &&
         number.size() == mark + 4 && number.find_first_of("eE") == std::string_view::npos;
}

}  // namespace myoloop
