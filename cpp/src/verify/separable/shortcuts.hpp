#pragma once

#include "verify/job.hpp"

namespace sqgt::detail::separable {

/// Looks for a counterexample among few sets, and for a proof through disjunctness. The effort is a fixed share of
/// what comparing every set would take. `question.d` is at most the number of samples.
std::optional<Verdict> try_shortcuts(const Code& code, const Question& question, Runner& runner);

}  // namespace sqgt::detail::separable
