#include "propagation/cavities.hpp"

#include "propagation/decoder.hpp"
#include "runtime/dispatch.hpp"

namespace sqgt::detail {

Cavities propagate_cavities(const Code& code, const Evidence& evidence, std::span<const double> prior,
                            PropagationOptions options, Runner& outer) {
  options.run = {.threads = 1, .cancel = [&outer] { return outer.poll(), false; }};
  Runner runner(options.run);
  const PropagationProblem problem(code, evidence, prior, runner);
  Posterior posterior{std::vector<double>(code.samples()), {0}, {0}};
  const PoolOrder order = order_in_turn(problem);
  PropagationJob job{problem, options, order, 1, kernels<PropagationKernels>().update_single, runner, posterior};
  LaneDecoder decoder(job);
  decoder.run();
  return {std::move(posterior.probabilities), decoder.state().cavities(0)};
}

}  // namespace sqgt::detail
