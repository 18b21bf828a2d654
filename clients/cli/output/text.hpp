#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace myoloop::cli {

/// The text with U+FFFD in place of each byte that is not UTF-8.
std::string valid_utf8(std::string_view text);

/// The text with every character that could steer a terminal written as an escape, such as \x1b.
std::string harmless(std::string_view text);

/// As much of harmless text as fits in `columns`.
std::string clipped(std::string_view text, std::size_t columns);

std::string fixed(double value, int decimals);
/// "97.4%" for 0.974.
std::string percent(double fraction);

using Row = std::vector<std::string>;
/// Lines of aligned, harmless cells. Columns from `first_right_aligned` on are aligned to the right.
std::string table(const std::vector<Row>& rows, std::size_t first_right_aligned = std::string::npos);

/// Writes one harmless line on standard error.
void print_note(std::string_view text);

}  // namespace myoloop::cli
