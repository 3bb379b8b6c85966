#include "propagation/kernel.hpp"

#include "propagation/denormals.hpp"
#include "propagation/lookahead.hpp"
#include "propagation/messages.hpp"
#include "propagation/pool_sums.hpp"

namespace sqgt::detail {
namespace {

using Lanes = float __attribute__((vector_size(SQGT_VECTOR_BYTES)));
constexpr std::size_t kLanes = sizeof(Lanes) / sizeof(float);
/// A single row is mostly scalar work, which 512-bit instructions would slow by lowering the clock.
using Block = float __attribute__((vector_size(SQGT_VECTOR_BYTES == 16 ? 16 : 32)));
constexpr std::size_t kBlock = sizeof(Block) / sizeof(float);

#ifdef __has_feature
#if __has_feature(address_sanitizer)
#define SQGT_SANITIZED
#endif
#endif
#if defined(SQGT_SANITIZED) || defined(__SANITIZE_ADDRESS__)
constexpr std::size_t kLongestUnrolledSpan = 3;  // Instrumenting all ten takes minutes, and tests nothing more.
#else
constexpr std::size_t kLongestUnrolledSpan = 10;
#endif

/// Of the scaled likelihood. Above it, whatever has underflowed is smaller by a factor of 2^60 or more.
constexpr float kLeastLikelihood = 0x1p-5F;

template <std::size_t kSpan = 1, class Number, class Visit>
void weigh(const Pool& pool, const Members<Number>& members, const Number* table, std::size_t span, Number tail,
           Number* scratch, Visit visit) {
  const Number scale = kLikelihoodScale - Number{};
  if constexpr (kSpan > kLongestUnrolledSpan) {
    weigh_members(pool, members, table, span, tail, scale, scratch, visit);
  } else if (span == kSpan) {
    ShortPool<Number, kSpan>::weigh_members(pool, members, table, tail, scale, scratch, visit);
  } else {
    weigh<kSpan + 1>(pool, members, table, span, tail, scratch, visit);
  }
}

template <class Number>
Number likelihood(const Members<Number>& members) {
  return members.negative[0] * members.if_negative[0] + members.positive[0] * members.if_positive[0];
}

template <class To, class From>
Members<To> view_as(const Members<From>& members, std::size_t offset = 0) {
  const auto view = [&](From* values) { return reinterpret_cast<To*>(values) + offset; };
  return {view(members.negative), view(members.positive), view(members.if_negative), view(members.if_positive)};
}

/// Updates pools for a row in each lane.
class LaneUpdater {
 public:
  LaneUpdater(const Sweep& sweep, const Workspace& workspace) : sweep_(sweep), workspace_(workspace) {}

  void update(std::size_t index, Lookahead<kLanes> ahead) {
    const Pool pool = sweep_.pools[index];
    auto* scratch = reinterpret_cast<Lanes*>(workspace_.scratch);
    const std::size_t size = pool.size;
    const Members<Lanes> members{scratch, scratch + size, scratch + 2 * size, scratch + 3 * size};
    receive(pool, members);
    weigh_lanes(index, members, scratch + 4 * size, ahead);
    send(pool, members);
  }

  void report() const { rules_.report(*workspace_.residuals, kLanes); }

 private:
  using Rules = MessageRules<Lanes>;
  using Ints = Rules::Ints;
  using Odds = Rules::Odds;

  static int largest(Ints values) {
    int elements[kLanes];
    __builtin_memcpy(elements, &values, sizeof values);
    int most = 0;
    for (const int element : elements) most = max(most, element);
    return most;
  }

  static bool any(Ints mask) { return largest(-mask) != 0; }

  void receive(const Pool& pool, const Members<Lanes> members) const {
    const auto* source = reinterpret_cast<const Odds*>(sweep_.source);
    auto* target = reinterpret_cast<Odds*>(sweep_.target);
    const auto* messages = reinterpret_cast<const Lanes*>(sweep_.messages) + pool.first_entry;
    for (std::size_t at = 0; at < pool.size; ++at) {
      const Odds odds = Rules::divide(source[pool.samples[at]], messages[at]);
      if (source == target) target[pool.samples[at]] = odds;
      Rules::to_chances(odds, members.negative[at], members.positive[at]);
    }
  }

  void send(const Pool& pool, const Members<Lanes> members) {
    auto* target = reinterpret_cast<Odds*>(sweep_.target);
    auto* messages = reinterpret_cast<Lanes*>(sweep_.messages) + pool.first_entry;
    const Lanes damping = *reinterpret_cast<const Lanes*>(sweep_.damping);
    const bool measure = sweep_.measure;
    Rules rules = rules_;  // a local stays in registers
    for (std::size_t at = 0; at < pool.size; ++at) {
      Odds& odds = target[pool.samples[at]];
      odds = rules.send(members, at, damping, measure, messages[at], odds);
    }
    rules_ = rules;
  }

  /// A lane with no tail rounds alike under any span that covers its own. One with a tail needs exactly its own, so
  /// the rare pool whose lanes disagree takes a pass for each span.
  void weigh_lanes(std::size_t index, const Members<Lanes>& members, Lanes* scratch, Lookahead<kLanes> ahead) const {
    const Pool& pool = sweep_.pools[index];
    const Ints spans = reinterpret_cast<const Ints*>(sweep_.spans)[index];
    const Lanes tails = reinterpret_cast<const Lanes*>(sweep_.tails)[index];
    const auto* table = reinterpret_cast<const Lanes*>(sweep_.tables[index]);
    const int longest = largest(spans);
    if (longest > 0) weigh(pool, members, table, longest, tails, scratch, ahead);
    Ints waiting = (spans == 0) | ((tails != 0) & (spans != longest));
    if (longest > 0 && !any(waiting | (likelihood(members) < kLeastLikelihood))) return;

    const Members<Lanes> spare{members.negative, members.positive, scratch, scratch + pool.size};
    while (any(waiting)) {
      const int span = largest(spans & waiting);
      const Ints served = waiting & (spans == span);
      if (span > 0) weigh(pool, spare, table, span, tails, spare.if_positive + pool.size, ahead);
      for (std::size_t at = 0; at < pool.size; ++at) {
        const Lanes neutral = Rules::all(kLikelihoodScale);
        members.if_negative[at] = served ? (span > 0 ? spare.if_negative[at] : neutral) : members.if_negative[at];
        members.if_positive[at] = served ? (span > 0 ? spare.if_positive[at] : neutral) : members.if_positive[at];
      }
      waiting &= ~served;
    }
    const Ints unlikely = likelihood(members) < kLeastLikelihood;
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      if (unlikely[lane] != 0 && !workspace_.rescuer->rescue(index, lane, view_as<float>(members, lane), kLanes)) {
        workspace_.residuals->contradiction[lane] = true;
      }
    }
  }

  const Sweep& sweep_;
  const Workspace& workspace_;
  Rules rules_;
};

/// Updates pools for one row, with the members of a pool across the vector.
class SingleUpdater {
 public:
  SingleUpdater(const Sweep& sweep, const Workspace& workspace) : sweep_(sweep), workspace_(workspace) {}

  void update(std::size_t index, Lookahead<1> ahead) {
    const Pool pool = sweep_.pools[index];
    const std::size_t padded = (pool.size + kBlock - 1) / kBlock * kBlock;
    const auto array = [&](std::size_t number) { return workspace_.scratch + number * padded; };
    const Members<float> members{array(0), array(1), array(2), array(3)};
    const Copies copies{array(4), array(5), array(6)};
    pad(members, copies, padded);
    gather(pool, sweep_.source, copies);
    receive(view_as<Block>(members), copies, padded / kBlock);
    weigh_row(index, members, array(kMemberArrays), ahead);
    if (sweep_.source != sweep_.target) gather(pool, sweep_.target, copies);
    send(view_as<Block>(members), copies, padded / kBlock);
    scatter(pool, copies);
  }

  void report() const { rules_.report(*workspace_.residuals, 1); }

 private:
  using Rules = MessageRules<Block>;

  /// The members' odds and messages, side by side.
  struct Copies {
    float* mantissas;
    float* exponents;
    float* messages;
  };

  static Block* blocks(float* values) { return reinterpret_cast<Block*>(values); }

  /// Fills the last block with members that hear nothing and say nothing.
  static void pad(const Members<float>& members, const Copies& copies, std::size_t padded) {
    const auto last = [&](float* values) -> Block& { return blocks(values + padded)[-1]; };
    last(members.if_negative) = last(members.if_positive) = Rules::all(1.0F);
    last(copies.mantissas) = last(copies.messages) = Rules::all(1.0F);
    last(copies.exponents) = Block{};
  }

  void gather(const Pool& pool, const float* beliefs, const Copies copies) const {
    const float* messages = sweep_.messages + pool.first_entry;
    for (std::size_t at = 0; at < pool.size; ++at) {
      const float* belief = beliefs + 2 * std::size_t{pool.samples[at]};
      copies.mantissas[at] = belief[0];
      copies.exponents[at] = belief[1];
      copies.messages[at] = messages[at];
    }
  }

  void scatter(const Pool& pool, const Copies copies) const {
    float* messages = sweep_.messages + pool.first_entry;
    float* beliefs = sweep_.target;
    for (std::size_t at = 0; at < pool.size; ++at) {
      float* belief = beliefs + 2 * std::size_t{pool.samples[at]};
      belief[0] = copies.mantissas[at];
      belief[1] = copies.exponents[at];
      messages[at] = copies.messages[at];
    }
  }

  static void receive(const Members<Block> members, const Copies copies, std::size_t count) {
    for (std::size_t at = 0; at < count; ++at) {
      Block& mantissa = blocks(copies.mantissas)[at];
      Block& exponent = blocks(copies.exponents)[at];
      const auto odds = Rules::divide({mantissa, exponent}, blocks(copies.messages)[at]);
      mantissa = odds.mantissa;
      exponent = odds.exponent;
      Rules::to_chances(odds, members.negative[at], members.positive[at]);
    }
  }

  void send(const Members<Block> members, const Copies copies, std::size_t count) {
    const Block damping = Rules::all(sweep_.damping[0]);
    const bool measure = sweep_.measure;
    Rules rules = rules_;  // a local stays in registers
    for (std::size_t at = 0; at < count; ++at) {
      Block& mantissa = blocks(copies.mantissas)[at];
      Block& exponent = blocks(copies.exponents)[at];
      const auto odds = rules.send(members, at, damping, measure, blocks(copies.messages)[at], {mantissa, exponent});
      mantissa = odds.mantissa;
      exponent = odds.exponent;
    }
    rules_ = rules;
  }

  void weigh_row(std::size_t index, const Members<float>& members, float* scratch, Lookahead<1> ahead) const {
    const Pool& pool = sweep_.pools[index];
    const std::size_t span = sweep_.spans[index];
    if (span == 0) {
      for (std::size_t at = 0; at < pool.size; ++at) members.if_negative[at] = members.if_positive[at] = 1;
      return;
    }
    const float* table = sweep_.tables[index];
    if (pool.step > 1) {
      for (std::size_t sum = 0; sum < span; ++sum) scratch[sum] = table[sum * pool.step];
      table = scratch;
    }
    weigh(pool, members, table, span, sweep_.tails[index], scratch + span, ahead);
    if (likelihood(members) < kLeastLikelihood && !workspace_.rescuer->rescue(index, 0, members, 1)) {
      workspace_.residuals->contradiction[0] = true;
    }
  }

  const Sweep& sweep_;
  const Workspace& workspace_;
  Rules rules_;
};

template <class Updater, std::size_t kWidth>
void update_pools(const Sweep& sweep, const Index* pools, std::size_t count, const Workspace& workspace) {
  const FlushDenormals flush(true);
  Updater updater(sweep, workspace);
  for (std::size_t at = 0; at < count; ++at) {
    updater.update(pools[at], Lookahead<kWidth>(sweep, pools + at + 1, sweep.prefetch ? count - at - 1 : 0));
  }
  updater.report();
}

}  // namespace

constinit const PropagationKernels PropagationKernels::SQGT_ISA = {kLanes, &update_pools<LaneUpdater, kLanes>,
                                                                   &update_pools<SingleUpdater, 1>};

}  // namespace sqgt::detail
