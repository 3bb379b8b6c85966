#include "decode/exact/reading.hpp"

#include "decode/sums.hpp"

namespace sqgt::detail::decoding {

std::vector<Window> windows_of(const Code& code, std::span<const Level> results) {
  std::vector<Window> windows(code.pools());
  for (Index pool = 0; pool < code.pools(); ++pool) {
    if (results[pool] == kMissing) continue;
    windows[pool] = {code.quantizer().least_sum(results[pool]), code.quantizer().least_sum(results[pool] + 1) - 1};
  }
  return windows;
}

Reading read(const Code& code, std::span<const Level> results, std::size_t e) {
  Reading reading{.windows = windows_of(code, results)};
  std::vector<std::uint8_t> usable(code.pools());
  for (Index pool = 0; pool < code.pools(); ++pool) {
    reading.missing += results[pool] == kMissing;
    usable[pool] = results[pool] != kMissing && code.quantizer().level(full_sum(code, pool)) > 0;
  }
  for (Index sample = 0; sample < code.samples(); ++sample) {
    const Line line = code.by_sample()[sample];
    std::size_t overfilled = 0;
    bool seen = false;
    for (std::size_t at = 0; at < line.size() && overfilled <= e; ++at) {
      overfilled += line.amounts[at] > reading.windows[line.indices[at]].high;
      seen |= usable[line.indices[at]] != 0;
    }
    if (overfilled <= e) (seen ? reading.candidates : reading.unseen).push_back(sample);
  }
  return reading;
}

}  // namespace sqgt::detail::decoding
