#include "clients/cli/output/text.hpp"

#include <algorithm>
#include <clocale>
#include <cwchar>
#include <iomanip>
#include <iostream>
#include <sstream>

namespace myoloop::cli {
namespace {

struct Character {
  std::string_view bytes;
  wchar_t code = 0;
  bool valid = false;
  std::size_t columns = 1;
};

// The API's text is UTF-8 whatever the user's locale.
std::vector<Character> characters_of(std::string_view text) {
  static const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  const locale_t previous = uselocale(utf8);
  std::vector<Character> characters;
  while (!text.empty()) {
    Character& next = characters.emplace_back();
    std::mbstate_t state{};
    const std::size_t length = std::mbrtowc(&next.code, text.data(), text.size(), &state);
    next.valid = length <= 4 && next.code <= 0x10FFFF;
    next.bytes = text.substr(0, next.valid && length > 0 ? length : 1);
    if (const int columns = wcwidth(next.code); next.valid && columns >= 0) {
      next.columns = columns;
    }
    text.remove_prefix(next.bytes.size());
  }
  uselocale(previous);
  return characters;
}

// Control characters, line separators, and the marks that reorder the rest of a line.
bool steers_terminal(wchar_t code) {
  return code < 0x20 || (code >= 0x7F && code <= 0x9F) || (code >= 0x2028 && code <= 0x202E) ||
         (code >= 0x2066 && code <= 0x2069);
}

std::size_t width_of(std::string_view text) {
  std::size_t columns = 0;
  for (const Character& character : characters_of(text)) {
    columns += character.columns;
  }
  return columns;
}

}  // namespace

std::string valid_utf8(std::string_view text) {
  std::string valid;
  for (const Character& character : characters_of(text)) {
    valid += character.valid ? character.bytes : "\uFFFD";
  }
  return valid;
}

std::string harmless(std::string_view text) {
  std::ostringstream safe;
  safe << std::hex << std::setfill('0');
  for (const Character& character : characters_of(text)) {
    if (character.valid && !steers_terminal(character.code)) {
      safe << character.bytes;
      continue;
    }
    for (const char byte : character.bytes) {
      safe << "\\x" << std::setw(2) << (byte & 0xFF);
    }
  }
  return safe.str();
}

std::string clipped(std::string_view text, std::size_t columns) {
  std::string kept;
  for (const Character& character : characters_of(text)) {
    if (character.columns > columns) {
      break;
    }
    columns -= character.columns;
    kept += character.bytes;
  }
  return kept;
}

std::string fixed(double value, int decimals) {
  std::ostringstream text;
  text << std::fixed << std::setprecision(decimals) << value;
  return text.str();
}

std::string percent(double fraction) { return fixed(100 * fraction, 1) + "%"; }

std::string table(const std::vector<Row>& rows, std::size_t first_right_aligned) {
  std::vector<std::size_t> widths;
  for (const Row& row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t column = 0; column < row.size(); ++column) {
      widths[column] = std::max(widths[column], width_of(harmless(row[column])));
    }
  }
  std::string text;
  for (const Row& row : rows) {
    std::string line;
    for (std::size_t column = 0; column < row.size(); ++column) {
      const std::string cell = harmless(row[column]);
      const std::string padding(widths[column] - width_of(cell), ' ');
      line += column < first_right_aligned ? cell + padding : padding + cell;
      line += "  ";
    }
    text += line.erase(line.find_last_not_of(' ') + 1) + '\n';
  }
  return text;
}

void print_note(std::string_view text) { std::cerr << harmless(text) + '\n'; }

}  // namespace myoloop::cli
