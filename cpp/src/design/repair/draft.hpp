#pragma once

#include <vector>

#include "design/search.hpp"
#include "runtime/random.hpp"
#include "verify/separable/difference/columns.hpp"

namespace sqgt::detail::design {

using separable::Entry;

/// A random code in the making. Its pools are of nearly one size, and any two share about as many samples as any
/// other two. It keeps to the limits of the problem at all times.
class Draft {
 public:
  /// Starts with no columns. Once it has them all, a pool holds nearly `pool_size`.
  Draft(const Problem& problem, std::size_t pools, std::size_t pool_size, std::uint64_t seed);

  [[nodiscard]] std::size_t pools() const { return sizes_.size(); }
  [[nodiscard]] std::size_t columns() const { return columns_.size(); }
  [[nodiscard]] std::span<const Entry> operator[](std::size_t column) const { return columns_[column]; }
  [[nodiscard]] separable::ColumnShape shape() const;

  /// Draws columns until there are `count`.
  void fill(std::size_t count);

  /// Later columns move down.
  void erase(std::size_t column);

  /// Draws one of these columns again.
  void redraw_one(std::span<const Index> candidates);

  /// Adds a pool or, to a long code, a few. Sets that were told apart still are.
  void lengthen();

  /// The code of a draft that has all its columns.
  [[nodiscard]] Code code() const;

 private:
  using Entries = std::vector<Entry>;

  void add_pool();
  Entries draw(std::size_t weight);
  [[nodiscard]] std::int32_t room_in(const Entries& column) const;
  void count(const Entries& column, std::int32_t change);

  const Problem* problem_;
  std::vector<Amount> amounts_;
  std::size_t pool_size_;
  Random random_;
  std::vector<Entries> columns_;
  std::vector<std::int32_t> sizes_;
  std::vector<std::vector<std::int32_t>> shared_;  // by two pools: the samples in both
};

}  // namespace sqgt::detail::design
