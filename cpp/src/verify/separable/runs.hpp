#pragma once

#include "sqgt/types.hpp"

namespace sqgt::detail::separable {

/// One member of a set. It takes the positions from `begin` up to `limit`, or, if it `follows`, from just after the
/// member before it.
struct Slot {
  Index begin;
  Index limit;
  bool follows;
};

/// The loops that list a family of sets. `at` is scratch, a position for each slot.
struct Loops {
  const Slot* slots;
  std::size_t count;
  Index* at;
};

/// Lists the sets as runs that differ only in their last member. Before `sink.run(depth, begin, end)`, the `depth`
/// other members have each been given to `sink.push(their depth, position)` and not yet to `sink.pop`.
template <class Sink>
void for_each_run(const Loops& loops, Sink& sink) {
  const Slot* const slots = loops.slots;
  const std::size_t last = loops.count - 1;
  std::size_t depth = 0;
  Index position = slots[0].begin;
  for (;;) {
    while (depth < last) {
      sink.push(depth, position);
      loops.at[depth++] = position;
      position = slots[depth].follows ? position + 1 : slots[depth].begin;
    }
    sink.run(depth, position, slots[depth].limit);
    do {
      if (depth == 0) return;
      position = loops.at[--depth];
      sink.pop(position);
    } while (++position == slots[depth].limit);
  }
}

}  // namespace sqgt::detail::separable
