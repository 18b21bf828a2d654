#pragma once

#include <string>
#include <string_view>

namespace myoloop {

/// Turns a text file's bytes into valid UTF-8 with "\n" line ends and no byte-order mark. Reads UTF-8, UTF-16 and
/// UTF-32, and takes anything else for Windows-1252. `name` stands in the Error for binary or damaged text.
std::string decode_text(std::string bytes, std::string_view name);

/// Without the spaces, tabs and no-break spaces at either end.
std::string_view trimmed(std::string_view text);

/// With A to Z in lower case, whatever the locale.
std::string lower_case(std::string_view text);

/// A file's UTF-8 text in quotation marks, made short and free of control characters for use in a message.
std::string excerpt(std::string_view text);

/// Whether UTF-8 text holds a character that a terminal would act on.
bool has_control_character(std::string_view text);

}  // namespace myoloop
