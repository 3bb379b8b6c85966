#pragma once

#include <memory>
#include <span>
#include <vector>

#include "design/meter.hpp"
#include "design/search.hpp"

namespace sqgt::detail::design {

/// The amount of one sample in each pool.
using Column = std::vector<Amount>;

/// A place for a column in the code that is being grown.
using Slot = std::uint32_t;

/// Hears why a new column does not fit.
class WitnessSink {
 public:
  virtual ~WitnessSink() = default;

  /// `culprits` are the other columns of one counterexample. Returning false gives up on the new column.
  virtual bool raise(std::span<const Slot> culprits) = 0;
};

/// Follows a code as columns come and go, and examines only what a new column changes.
/// It reads each column from its slot, where it must stay until it is erased.
class Checker {
 public:
  virtual ~Checker() = default;

  /// Raises the counterexamples that the column brings, and adds it unless `witnesses` gives up.
  virtual bool insert(Slot slot, WitnessSink& witnesses) = 0;

  /// Adds a column that is known to fit.
  virtual void restore(Slot slot) = 0;

  virtual void erase(Slot slot) = 0;
};

/// How many sets of at most `d` there are among `samples`, or 2^40 if there are more.
std::uint64_t count_sets(std::size_t samples, std::size_t d);

/// The most memory that `separable_checker` takes.
std::uint64_t separable_bytes(const Problem& problem, std::size_t pools, std::size_t slots);

/// Its tables start with room for `expected` columns, and grow.
std::unique_ptr<Checker> separable_checker(const Problem& problem, std::span<const Column> slots, std::size_t expected,
                                           Meter& meter);

/// Every nonzero amount must be a threshold. Any more than that would only help to hide other columns.
std::unique_ptr<Checker> disjunct_checker(const Problem& problem, std::span<const Column> slots, Meter& meter);

}  // namespace sqgt::detail::design
