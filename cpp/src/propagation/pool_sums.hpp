#pragma once

#include "propagation/kernel.hpp"

/// The exact update of one pool: a backward and a forward pass over its sum, for any type of number.
///
/// Row `k` of the backward pass is the likelihood of the result given the sum of members 0 to `k`. The forward pass
/// carries the distribution of the sum of the members before `k`. Nothing is subtracted, so no precision is lost.
namespace sqgt::detail {
namespace {  // Each instruction set needs a copy of its own.

[[gnu::always_inline]] inline std::size_t lesser(std::size_t a, std::size_t b) { return a < b ? a : b; }

/// Fills the first `count` values of the row before `later`, whose member has the given amount and chances.
template <class Number>
[[gnu::always_inline]] inline void step_back(const Number* __restrict later, Number* __restrict row, std::size_t count,
                                             std::size_t span, std::size_t amount, Number negative, Number positive,
                                             Number tail) {
  const std::size_t inside = lesser(count, span - amount);
  const Number beyond = positive * tail;
  for (std::size_t sum = 0; sum < inside; ++sum) row[sum] = negative * later[sum] + positive * later[sum + amount];
  for (std::size_t sum = inside; sum < count; ++sum) row[sum] = negative * later[sum] + beyond;
}

/// Finds the likelihoods of one member, then adds it to the distribution: `chances` for the sums below the span, of
/// which `count` are in reach so far, and `overflow` for the rest.
template <class Number>
[[gnu::always_inline]] inline void step_forward(const Members<Number>& members, std::size_t member,
                                                const Number* __restrict row, Number* __restrict chances,
                                                Number& overflow, std::size_t count, std::size_t span,
                                                std::size_t amount, Number tail) {
  const Number negative = members.negative[member];
  const Number positive = members.positive[member];
  const std::size_t inside = lesser(count, span - amount);
  Number if_negative = overflow * tail;
  Number crossing{};
  for (std::size_t sum = count; sum-- > inside;) {
    const Number chance = chances[sum];
    if_negative = if_negative + chance * row[sum];
    crossing = crossing + chance;
    chances[sum] = negative * chance;
  }
  Number if_positive = (overflow + crossing) * tail;
  overflow = overflow + positive * crossing;
  for (std::size_t sum = inside; sum-- > 0;) {
    const Number chance = chances[sum];
    if_negative = if_negative + chance * row[sum];
    if_positive = if_positive + chance * row[sum + amount];
    chances[sum + amount] = chances[sum + amount] + positive * chance;
    chances[sum] = negative * chance;
  }
  members.if_negative[member] = if_negative;
  members.if_positive[member] = if_positive;
}

/// Fills `members.if_negative` and `if_positive`, times `scale`. `scratch` holds `pool.size * span` numbers.
/// `visit(member)` is called along the way, at least once for each member.
template <class Number, class Visit>
void weigh_members(const Pool& pool, const Members<Number>& members, const Number* table, std::size_t span, Number tail,
                   Number scale, Number* scratch, Visit visit) {
  const std::size_t last = pool.size - 1;
  const auto row = [&](std::size_t member) { return member == last ? table : scratch + member * span; };
  Sum before = pool.total;
  for (std::size_t member = last; member > 0; --member) {
    before -= pool.amounts[member];
    step_back(row(member), scratch + (member - 1) * span, lesser(span, before + 1), span,
              lesser(span, pool.amounts[member]), members.negative[member], members.positive[member], tail);
    visit(member);
  }
  Number* chances = scratch + last * span;
  for (std::size_t sum = 1; sum < span; ++sum) chances[sum] = Number{};
  chances[0] = scale;
  Number overflow{};
  std::size_t count = 1;
  for (std::size_t member = 0; member <= last; ++member) {
    const std::size_t amount = lesser(span, pool.amounts[member]);
    step_forward(members, member, row(member), chances, overflow, count, span, amount, tail);
    count = lesser(span, count + amount);
    visit(member);
  }
}

/// The same sums to the last bit, unrolled for one span so that the current row stays in registers.
template <class Number, std::size_t kSpan>
class ShortPool {
 public:
  template <class Visit>
  static void weigh_members(const Pool& pool, const Members<Number>& members, const Number* table, Number tail,
                            Number scale, Number* scratch, Visit visit) {
    Number row[kSpan];
    for (std::size_t sum = 0; sum < kSpan; ++sum) row[sum] = table[sum];
    go_back<kSpan>(pool.amounts, pool.size, members, row, tail, scratch);
    Number chances[kSpan] = {scale};
    go_forward<1>(pool.amounts, 0, pool.size, members, chances, Number{}, tail, scratch, visit);
  }

 private:
  /// Takes the members of amount `kAmount` that end at `end`, then those of lower amounts.
  template <std::size_t kAmount>
  [[gnu::always_inline]] static void go_back(const Amount* amounts, std::size_t end, const Members<Number> members,
                                             Number (&row)[kSpan], Number tail, Number* rows) {
    for (; end > 0 && (kAmount == 1 || amounts[end - 1] >= kAmount); --end) {
      Number later[kSpan];
#pragma GCC unroll 16
      for (std::size_t sum = 0; sum < kSpan; ++sum) rows[(end - 1) * kSpan + sum] = later[sum] = row[sum];
      step_back(later, row, kSpan, kSpan, kAmount, members.negative[end - 1], members.positive[end - 1], tail);
    }
    if constexpr (kAmount > 1) go_back<kAmount - 1>(amounts, end, members, row, tail, rows);
  }

  template <std::size_t kAmount, class Visit>
  [[gnu::always_inline]] static void go_forward(const Amount* amounts, std::size_t member, std::size_t size,
                                                const Members<Number> members, Number (&chances)[kSpan],
                                                Number overflow, Number tail, const Number* rows, Visit visit) {
    for (; member < size && (kAmount == kSpan || amounts[member] == kAmount); ++member) {
      step_forward(members, member, rows + member * kSpan, chances, overflow, kSpan, kSpan, kAmount, tail);
      visit(member);
    }
    if constexpr (kAmount < kSpan)
      go_forward<kAmount + 1>(amounts, member, size, members, chances, overflow, tail, rows, visit);
  }
};

}  // namespace
}  // namespace sqgt::detail
