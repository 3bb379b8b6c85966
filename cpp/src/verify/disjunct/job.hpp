#pragma once

#include "verify/job.hpp"

namespace sqgt::detail::disjunct {

/// Samples are taken by rank, their place in `Instance::order`. The first n units make a quick attempt on one sample
/// each, so that an easy counterexample never waits for a hard proof. Then each sample has `kSlices` units for its
/// proof: slice s takes every `kSlices`th open branch from number s, and slice 0 also owns what is found before the
/// branches.
inline constexpr std::uint64_t kSlices = 32;

/// `make_disjunct_job` with no search longer than `most_nodes`, so that tests can make small cases hard.
std::unique_ptr<Job> make_hurried_job(const Code& code, const Question& question, std::size_t most_nodes);

}  // namespace sqgt::detail::disjunct
