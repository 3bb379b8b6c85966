#pragma once

#include "sqgt/assay.hpp"

namespace sqgt::detail::decoding {

/// The place of the first reading that the assay could not have given.
std::optional<std::size_t> first_absurd(std::span<const double> readings, const Assay& assay);

/// What to tell the user then.
const char* reading_rule(const Assay& assay);

}  // namespace sqgt::detail::decoding
