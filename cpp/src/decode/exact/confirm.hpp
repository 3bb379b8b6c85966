#pragma once

#include "decode/exact/reading.hpp"
#include "sqgt/decode.hpp"

namespace sqgt::detail::decoding {

/// Fills `confirm` and `confirm_complete` of a `certain` decoding, which is one of `rows` in its batch.
void find_confirmations(const Code& code, const Reading& reading, std::size_t d, std::size_t rows, Runner& runner,
                        Decoding& decoding);

/// The same for positives that a construction's own decoder has found.
Decoding confirmed(const Code& code, std::span<const Level> results, std::vector<Index> positives, std::size_t d,
                   std::size_t rows, const RunOptions& run);

}  // namespace sqgt::detail::decoding
