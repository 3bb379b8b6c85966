#pragma once

#include "runtime/runner.hpp"
#include "sqgt/propagation.hpp"

namespace sqgt::detail {

struct Cavities {
  std::vector<double> beliefs;  ///< The chance of each sample.
  std::vector<float> chances;   ///< For each entry, sample by sample: the same, leaving out what its pool says.
};

/// Belief propagation on one row, on the calling thread. It polls `outer`, whose work it is part of.
Cavities propagate_cavities(const Code& code, const Evidence& evidence, std::span<const double> prior,
                            PropagationOptions options, Runner& outer);

}  // namespace sqgt::detail
