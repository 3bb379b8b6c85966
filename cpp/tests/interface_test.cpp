// Released C++ keeps compiling: every function with its signature, and every option in its order.
#include "sqgt/sqgt.hpp"
#include "testing.hpp"

using namespace sqgt;

namespace {

template <class Signature>
constexpr bool offered(Signature* /*function*/) {
  return true;
}

template <class Out>
constexpr bool kWritesSyndromes = offered<void(const Code&, const Sets&, std::span<Out>, const RunOptions&)>(syndromes);

static_assert(kWritesSyndromes<std::uint8_t> && kWritesSyndromes<std::uint16_t> && kWritesSyndromes<std::uint32_t> &&
              kWritesSyndromes<std::uint64_t>);
static_assert(offered<std::vector<Level>(const Code&, std::span<const Index>)>(syndrome));
static_assert(offered<Level(const Code&, std::size_t)>(level_bound));
static_assert(offered<Verdict(const Code&, std::size_t, const DisjunctOptions&)>(verify_disjunct));
static_assert(offered<Verdict(const Code&, std::size_t, const SeparableOptions&)>(verify_separable));
static_assert(offered<Posterior(const Code&, const Evidence&, std::span<const double>, const PropagationOptions&)>(
    belief_propagation));
static_assert(offered<Decoding(const Code&, std::span<const Level>, std::size_t, const DecodeOptions&)>(decode));
static_assert(offered<std::vector<Decoding>(const Code&, std::span<const Level>, std::size_t, const DecodeOptions&)>(
    decode_batch));
using Posteriors = std::vector<PosteriorDecoding>;
static_assert(
    offered<Posteriors(const Code&, std::span<const Level>, const Noise&, const PosteriorOptions&)>(decode_posterior));
static_assert(offered<Posteriors(const Code&, const Evidence&, const PosteriorOptions&)>(decode_evidence));
static_assert(offered<std::vector<AssayDecoding>(const Code&, std::span<const double>, const Assay&,
                                                 const PosteriorOptions&, std::size_t)>(decode_assay));
static_assert(offered<void(const Assay&)>(check_assay));
static_assert(offered<unsigned()>(default_threads) && offered<std::string_view()>(active_isa));

}  // namespace

TEST(every_option_can_be_given_by_name) {
  const Code code(1, 3, std::vector<Amount>{1, 2, 4}, Quantizer::adder());
  const RunOptions run{.threads = 1, .cancel = [] { return false; }, .progress = [](std::uint64_t, std::uint64_t) {}};
  const std::vector<Level> results{5};

  CHECK(verify_disjunct(code, 1, {.e = 0, .time_limit = 60, .run = run}).outcome == Outcome::fails);
  CHECK(verify_separable(code, 3, {.e = 0, .min_d = 1, .memory = 1 << 20, .time_limit = 60, .run = run}).outcome ==
        Outcome::holds);

  const Decoding decoding =
      decode(code, results, 3, {.e = 0, .min_d = 0, .proof = Proof::none, .max_steps = 100'000, .run = run});
  CHECK(decoding == Decoding{.status = DecodeStatus::certain,
                             .positives = {0, 2},
                             .retest = {},
                             .shares = {},
                             .unseen = {},
                             .suspect_pools = {},
                             .complete = true,
                             .fits_fewer = false});

  const Evidence evidence(code, results, {.up = 0, .down = 0, .confusion = {}});
  const PropagationOptions options{
      .iterations = 9, .tolerance = 1e-6, .schedule = Schedule::flooding, .damping = 0, .seed = 0, .run = run};
  const Posterior posterior = belief_propagation(code, evidence, std::vector{0.5}, options);
  CHECK(posterior.probabilities[0] > 0.99 && posterior.probabilities[1] < 0.01);
  CHECK(posterior.converged[0] == 1 && posterior.iterations[0] <= 9);
}
