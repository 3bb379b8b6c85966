#include "decode/exact/confirm.hpp"

#include <algorithm>
#include <optional>

#include "decode/sums.hpp"

namespace sqgt::detail::decoding {
namespace {

// Each row has about as long as it took to decode. On a lab-sized code, the rows share some milliseconds more.
constexpr std::size_t kLabSamples = 1536;
constexpr std::uint64_t kStepsForCall = 10'000'000;
constexpr std::uint64_t kStepsForRow = 8'000;
constexpr std::uint64_t kStepsForEntry = 4;

/// Searches the rivals of an answer: the sets of d + 1 samples that have no more wrong pools than it has.
class LargerSets {
 public:
  LargerSets(const Code& code, const Reading& reading, std::size_t d, std::size_t wrong, Runner& runner)
      : code_(code), reading_(reading), d_(d), wrong_(wrong), runner_(runner) {}

  /// Calls `found` with the rest of each rival that holds all of `held` and otherwise only samples of `open`.
  /// Returns whether it met all.
  template <class Found>
  bool search(std::span<const Index> held, std::span<const Index> open, std::uint64_t& steps, const Found& found) {
    const std::size_t rest = d_ + 1 - held.size();
    if (open.size() < rest) return true;
    SearchLimits limits{d_ + 1, wrong_, steps};
    const auto explained = [&](std::span<const Index> set, std::size_t) { return set.size() < rest || found(set); };
    const bool complete = search_holding(code_, reading_.windows, held, open, limits, runner_, explained);
    steps = limits.steps;
    return complete;
  }

 private:
  const Code& code_;
  const Reading& reading_;
  std::size_t d_;
  std::size_t wrong_;
  Runner& runner_;
};

}  // namespace

void find_confirmations(const Code& code, const Reading& reading, std::size_t d, std::size_t rows, Runner& runner,
                        Decoding& decoding) {
  if (reading.candidates.size() <= d) return;
  const std::vector<Index>& answer = decoding.positives;
  LargerSets rivals(code, reading, d, decoding.suspect_pools.size(), runner);
  std::vector<Index> open;
  std::ranges::set_difference(reading.candidates, answer, std::back_inserter(open));

  // A rival that holds the whole answer is ruled out by a retest of one sample that it adds.
  std::vector<std::uint8_t> listed(code.samples());
  const auto is_listed = [&](Index sample) { return listed[sample] != 0; };
  std::uint64_t steps = kStepsForCall + kStepsForEntry * code.entries();
  decoding.confirm_complete = rivals.search(answer, open, steps, [&](std::span<const Index> added) {
    if (std::ranges::none_of(added, is_listed)) listed[added.front()] = 1;
    return true;
  });
  for (const Index sample : open) {
    if (is_listed(sample) || !decoding.confirm_complete) decoding.confirm.push_back(sample);
  }

  // Any other is ruled out by a retest of a positive that it lacks.
  std::vector<Index> held = reading.held;
  for (const Index sample : held) listed[sample] = 1;
  steps = (code.samples() <= kLabSamples ? kStepsForCall / rows : 0) + kStepsForRow + kStepsForEntry * code.entries();
  while (decoding.confirm_complete && held.size() < answer.size()) {
    open.clear();
    std::ranges::copy_if(reading.candidates, std::back_inserter(open), std::not_fn(is_listed));
    std::optional<Index> lacking;
    const bool complete = rivals.search(held, open, steps, [&](std::span<const Index> rest) {
      for (const Index sample : answer) {
        if (!is_listed(sample) && std::ranges::count(rest, sample) == 0) lacking = sample;
      }
      return !lacking;
    });
    if (!lacking) {
      decoding.confirm_complete = complete;
      break;
    }
    listed[held.emplace_back(*lacking)] = 1;
  }
  const std::vector<Index>& doubted = decoding.confirm_complete ? held : answer;
  std::ranges::copy_if(doubted, std::back_inserter(decoding.confirm),
                       [&](Index sample) { return !std::ranges::binary_search(reading.held, sample); });
  std::ranges::sort(decoding.confirm);
}

Decoding confirmed(const Code& code, std::span<const Level> results, std::vector<Index> positives, std::size_t d,
                   std::size_t rows, const RunOptions& run) {
  Decoding decoding{.status = DecodeStatus::certain, .positives = std::move(positives)};
  const std::vector<Window> windows = windows_of(code, results);
  decoding.suspect_pools = disagreeing_pools(code, decoding.positives, {},
                                             [&](Index pool, Sum sum, Sum) { return windows[pool].holds(sum); });
  Runner runner(run);
  find_confirmations(code, read(code, results, decoding.suspect_pools.size()), d, rows, runner, decoding);
  return decoding;
}

}  // namespace sqgt::detail::decoding
