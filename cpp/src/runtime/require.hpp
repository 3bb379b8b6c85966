#pragma once

#include <sstream>
#include <stdexcept>

namespace sqgt::detail {

/// Throws an `Error` with the parts joined as its message.
template <class Error = std::invalid_argument, class... Parts>
[[noreturn]] void refuse(const Parts&... parts) {
  std::ostringstream message;
  (message << ... << parts);
  throw Error(message.str());
}

template <class... Parts>
void require(bool condition, const Parts&... parts) {
  if (!condition) refuse(parts...);
}

}  // namespace sqgt::detail
