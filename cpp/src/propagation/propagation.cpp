#include "sqgt/propagation.hpp"

#include <algorithm>

#include "propagation/decoder.hpp"
#include "runtime/dispatch.hpp"
#include "runtime/require.hpp"

namespace sqgt {
namespace {

using detail::require;

/// Fewer rows than this are quicker one at a time than in a mostly empty vector.
constexpr std::size_t kLeastRowsForLanes = 3;
/// The most that all threads together spend on rows side by side.
constexpr std::size_t kMemoryBudget = std::size_t{512} << 20;
constexpr double kShortestSharedIteration = 1e6;  // nanoseconds
constexpr std::uint32_t kUsualIterations = 15;

void check_options(const PropagationOptions& options) {
  require(options.iterations >= 1, "iterations is 0. Give 1 or more.");
  require(options.tolerance >= 0, "tolerance is ", options.tolerance, ". Give 0 or more.");
  const double damping = options.damping.value_or(0);
  require(damping >= 0 && damping < 1, "damping is ", damping, ". Give a number from 0 up to, but not including, 1.");
}

/// How the rows are spread. Every choice gives the same bits, so it is made for speed and memory alone.
struct Division {
  std::size_t lanes;
  std::size_t groups;    ///< Of `lanes` rows.
  std::size_t decoders;  ///< That work at once, each with a state of its own.
};

Division divide_rows(std::size_t rows, std::size_t vector_lanes, std::size_t lane_bytes, std::size_t threads) {
  const std::size_t affordable = kMemoryBudget / lane_bytes;
  const std::size_t groups = (rows + vector_lanes - 1) / vector_lanes;
  const std::size_t decoders = std::min(groups, threads);
  if (rows >= kLeastRowsForLanes && decoders * vector_lanes <= affordable) return {vector_lanes, groups, decoders};
  return {1, rows, std::clamp<std::size_t>(affordable, 1, std::min(rows, threads))};
}

}  // namespace

Posterior belief_propagation(const Code& code, const Evidence& evidence, std::span<const double> prior,
                             const PropagationOptions& options) {
  check_options(options);
  const std::size_t rows = evidence.rows();
  require(rows <= kMaxProbabilities / code.samples(), "there are ", rows, " rows of results for ", code.samples(),
          " samples, but one call returns at most ", kMaxProbabilities, " probabilities. Decode fewer rows at once.");
  detail::Runner runner(options.run);
  const detail::PropagationProblem problem(code, evidence, prior, runner);
  Posterior posterior{std::vector<double>(rows * code.samples()), std::vector<std::uint8_t>(rows),
                      std::vector<std::uint32_t>(rows)};
  if (rows == 0) return posterior;

  const auto& kernels = detail::kernels<detail::PropagationKernels>();
  const std::size_t lane_bytes =
      detail::PropagationState::bytes_per_lane(problem, options.schedule == Schedule::flooding);
  const auto [lanes, groups, decoders] = divide_rows(rows, kernels.lanes, lane_bytes, runner.threads());
  const double iteration = detail::iteration_nanoseconds(problem);
  const bool share = 2 * decoders <= runner.threads() && iteration >= kShortestSharedIteration;
  const detail::PoolOrder order = share ? detail::order_in_waves(problem, runner) : detail::order_in_turn(problem);

  const auto update = lanes > 1 ? kernels.update_lanes : kernels.update_single;
  detail::PropagationJob job{problem, options, order, lanes, update, runner, posterior};
  runner.expect(rows * options.iterations);
  if (order.shared) {
    runner.with_team([&] { detail::LaneDecoder(job).run(); });
  } else {
    const double cost = iteration * static_cast<double>(groups * std::min(options.iterations, kUsualIterations));
    runner.for_each(decoders, cost, [&](std::size_t, unsigned) { detail::LaneDecoder(job).run(); });
  }
  runner.report();
  return posterior;
}

}  // namespace sqgt
