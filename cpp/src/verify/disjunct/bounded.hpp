#pragma once

#include "runtime/runner.hpp"
#include "sqgt/code.hpp"
#include "sqgt/verdict.hpp"

namespace sqgt::detail {

/// Decides disjunctness if that takes at most `steps`, each roughly a nanosecond of one core. The verdict does not
/// depend on the threads or the ISA; for that reason a counterexample that is hard to find gives `undecided`.
/// It leaves the runner's progress alone.
Verdict bounded_disjunct(const Code& code, std::size_t d, std::size_t e, std::uint64_t steps, Runner& runner);

}  // namespace sqgt::detail
