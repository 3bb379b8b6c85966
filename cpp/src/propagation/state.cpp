#include "propagation/state.hpp"

#include <algorithm>
#include <bit>
#include <random>

namespace sqgt::detail {
namespace {

/// A random first message lies between 2 to this power and its reciprocal.
constexpr std::uint32_t kScrambleOctaves = 2;

/// Fewer stay in a core's own cache, unless other cores work on them too.
constexpr std::size_t kLeastBeliefsToPrefetch = 50'000;

std::size_t total_span(const PropagationProblem& problem) {
  std::size_t total = 0;
  for (std::size_t pool = 0; pool < problem.pools().size(); ++pool) total += problem.longest_span(pool);
  return total;
}

/// Calls `work(first, end)` on blocks that cover `count` items.
template <class Work>
void in_blocks(Runner* team, std::size_t count, const Work& work) {
  constexpr std::size_t kBlock = std::size_t{1} << 15;
  if (team == nullptr) return work(0, count);
  team->for_each((count + kBlock - 1) / kBlock, static_cast<double>(count),
                 [&](std::size_t block, unsigned) { work(block * kBlock, std::min(count, (block + 1) * kBlock)); });
}

}  // namespace

PropagationState::PropagationState(const PropagationProblem& problem, std::size_t lanes, bool flooding, Runner* team)
    : problem_(problem),
      lanes_(lanes),
      flooding_(flooding),
      team_(team),
      spans_(problem.pools().size() * lanes),
      tails_(problem.pools().size() * lanes),
      likelihoods_(lanes > 1 ? total_span(problem) * lanes : 0),
      tables_(problem.pools().size()),
      messages_(problem.code().entries() * lanes),
      beliefs_(2 * problem.code().samples() * lanes),
      earlier_beliefs_(flooding ? 2 * problem.code().samples() * lanes : 0),
      damping_(lanes) {
  std::fill_n(spans_.data(), tables_.size() * lanes, 0);
  std::fill_n(tails_.data(), tables_.size() * lanes, 0.0F);
  std::fill_n(damping_.data(), lanes, 0.0F);
  if (lanes == 1) return;
  float* table = likelihoods_.data();
  for (std::size_t pool = 0; pool < tables_.size(); ++pool) {
    tables_[pool] = table;
    table = std::fill_n(table, problem.longest_span(pool) * lanes, 0.0F);
  }
}

std::size_t PropagationState::bytes_per_lane(const PropagationProblem& problem, bool flooding) {
  const Code& code = problem.code();
  return sizeof(float) * (2 * code.pools() + total_span(problem) + code.entries() +
                          (flooding ? 4 : 2) * code.samples() + problem.scratch_size());
}

bool PropagationState::read_row(std::size_t lane, std::size_t row) {
  bool possible = true;
  float* table = likelihoods_.data();
  for (std::size_t pool = 0; pool < tables_.size(); ++pool) {
    const Reading reading = problem_.reading(row, pool);
    possible &= !reading.impossible;
    spans_[pool * lanes_ + lane] = reading.span;
    tails_[pool * lanes_ + lane] = reading.tail;
    if (lanes_ == 1) {
      tables_[pool] = reading.likelihoods;
      continue;
    }
    const std::size_t step = problem_.pools()[pool].step;
    for (std::size_t sum = 0; sum < problem_.longest_span(pool); ++sum, table += lanes_) {
      table[lane] = sum < reading.span ? reading.likelihoods[sum * step] : 0;
    }
  }
  return possible;
}

void PropagationState::silence(std::size_t lane) {
  for (std::size_t pool = 0; pool < tables_.size(); ++pool) spans_[pool * lanes_ + lane] = 0;
}

Belief PropagationState::belief(std::size_t sample, std::size_t lane) const {
  const float* mantissa = &beliefs_[2 * sample * lanes_ + lane];
  return {*mantissa, std::bit_cast<std::int32_t>(mantissa[lanes_])};
}

inline void PropagationState::set_beliefs(std::size_t sample, std::size_t lane, std::size_t count, Belief belief) {
  float* mantissas = &beliefs_[2 * sample * lanes_ + lane];
  std::fill_n(mantissas, count, belief.mantissa);
  std::fill_n(mantissas + lanes_, count, std::bit_cast<float>(belief.exponent));
}

void PropagationState::reset_beliefs() {
  in_blocks(team_, problem_.code().samples(), [this](std::size_t first, std::size_t end) {
    if (lanes_ == 1) {  // A constant count spares a loop for each sample.
      for (std::size_t sample = first; sample < end; ++sample) set_beliefs(sample, 0, 1, problem_.prior_belief(sample));
      return;
    }
    for (std::size_t sample = first; sample < end; ++sample)
      set_beliefs(sample, 0, lanes_, problem_.prior_belief(sample));
  });
}

void PropagationState::reset_all() {
  in_blocks(team_, problem_.code().entries() * lanes_, [this](std::size_t first, std::size_t end) {
    std::fill(messages_.data() + first, messages_.data() + end, 1.0F);
  });
  reset_beliefs();
}

void PropagationState::reset(std::size_t lane) {
  const std::size_t entries = problem_.code().entries();
  const std::size_t samples = problem_.code().samples();
  for (std::size_t entry = 0; entry < entries; ++entry) messages_[entry * lanes_ + lane] = 1;
  for (std::size_t sample = 0; sample < samples; ++sample) set_beliefs(sample, lane, 1, problem_.prior_belief(sample));
}

void PropagationState::scramble(std::size_t lane, std::uint64_t seed) {
  constexpr std::uint32_t kReach = kScrambleOctaves << 23;
  std::mt19937_64 random(seed);
  for (const Pool& pool : problem_.pools()) {
    for (std::size_t at = 0; at < pool.size; ++at) {
      const auto offset = static_cast<std::uint32_t>(random() % (std::uint64_t{2} * kReach));
      const auto message = std::bit_cast<float>(std::bit_cast<std::uint32_t>(1.0F) - kReach + offset);
      messages_[(pool.first_entry + at) * lanes_ + lane] = message;
      set_beliefs(pool.samples[at], lane, 1, belief(pool.samples[at], lane).times(message));
    }
  }
}

Sweep PropagationState::begin_iteration(bool measure) {
  if (flooding_) {
    std::swap(beliefs_, earlier_beliefs_);
    reset_beliefs();
  }
  return {problem_.pools().data(),
          spans_.data(),
          tails_.data(),
          tables_.data(),
          messages_.data(),
          flooding_ ? earlier_beliefs_.data() : beliefs_.data(),
          beliefs_.data(),
          damping_.data(),
          measure,
          team_ != nullptr || problem_.code().samples() * lanes_ >= kLeastBeliefsToPrefetch};
}

std::vector<float> PropagationState::cavities(std::size_t lane) const {
  std::vector<float> chances(problem_.code().entries());
  const auto starts = problem_.code().by_sample().starts;
  std::vector<std::size_t> next(starts.begin(), starts.end());
  for (const Pool& pool : problem_.pools()) {
    for (std::size_t at = 0; at < pool.size; ++at) {
      const Belief others =
          belief(pool.samples[at], lane).times(1 / messages_[(pool.first_entry + at) * lanes_ + lane]);
      chances[next[pool.samples[at]]++] = static_cast<float>(others.probability());
    }
  }
  return chances;
}

void PropagationState::write_probabilities(std::size_t lane, std::span<double> probabilities) const {
  in_blocks(team_, probabilities.size(), [&](std::size_t first, std::size_t end) {
    for (std::size_t sample = first; sample < end; ++sample) {
      const Belief found = belief(sample, lane);
      // A sample that nothing was learnt about gets its prior back unrounded.
      probabilities[sample] = found == problem_.prior_belief(sample) ? problem_.prior(sample) : found.probability();
    }
  });
}

}  // namespace sqgt::detail
