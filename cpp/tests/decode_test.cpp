#include "sqgt/decode.hpp"

#include <array>
#include <bit>
#include <cmath>

#include "sqgt/assay.hpp"
#include "sqgt/syndrome.hpp"
#include "testing.hpp"

using namespace sqgt;
using namespace sqgt::testing;

namespace {

std::vector<Index> members(unsigned bits) {
  std::vector<Index> set;
  for (; bits != 0; bits &= bits - 1) set.push_back(std::countr_zero(bits));
  return set;
}

std::vector<Index> random_set(std::mt19937& random, const Code& code, std::size_t most) {
  std::vector<Index> set;
  for (Index sample = 0; sample < code.samples() && set.size() < most; ++sample) {
    if (random() % code.samples() < most) set.push_back(sample);
  }
  return set;
}

/// The chance of each sample, summed over every set. Empty if no set is possible.
std::vector<double> enumerated_posterior(const Code& code, const Evidence& evidence, double prior) {
  std::vector<double> chances(code.samples());
  double total = 0;
  for (unsigned bits = 0; bits < 1U << code.samples(); ++bits) {
    double weight = std::pow(prior / (1 - prior), std::popcount(bits));
    for (Index pool = 0; pool < code.pools() && weight > 0; ++pool) {
      const Line line = code.by_pool()[pool];
      Sum sum = 0;
      for (std::size_t at = 0; at < line.size(); ++at) sum += Sum{bits >> line.indices[at] & 1} * line.amounts[at];
      weight *= evidence.likelihood(0, pool, sum);
    }
    total += weight;
    for (const Index sample : members(bits)) chances[sample] += weight;
  }
  for (double& chance : chances) chance /= total;
  return total > 0 ? chances : std::vector<double>{};
}

}  // namespace

TEST(exact_decoding_agrees_with_enumeration) {
  std::mt19937 random(1);
  std::array<int, 3> seen{};
  for (int trial = 0; trial < 150; ++trial) {
    const Amount largest = trial % 2 == 0 ? 2 : 500;
    const Code code = random_code(random, 9, 8, 0.6, largest, Quantizer::uniform(largest / 2, 5));
    const std::size_t d = 1 + random() % 4;
    const std::size_t e = random() % 3;
    auto results = syndrome(code, random_set(random, code, d + 1));
    results[random() % 9] = random() % 2 == 0 ? kMissing : random() % 5;

    unsigned always = ~0U;
    unsigned ever = 0;
    for (unsigned bits = 0; bits < 256; ++bits) {
      if (members(bits).size() > d) continue;
      const auto levels = syndrome(code, members(bits));
      std::size_t wrong = 0;
      for (Index pool = 0; pool < 9; ++pool) wrong += results[pool] != kMissing && results[pool] != levels[pool];
      if (wrong > e) continue;
      always &= bits;
      ever |= bits;
    }
    const Decoding decoding = decode(code, results, d, {.e = e});
    ++seen[static_cast<std::size_t>(decoding.status)];
    CHECK((decoding.status == DecodeStatus::inconsistent) == (always == ~0U));
    if (always == ~0U) continue;
    for (const Index sample : decoding.unseen) ever |= 1U << sample;
    CHECK(decoding.positives == members(always));
    CHECK(decoding.retest == members(ever & ~always));
    CHECK((decoding.status == DecodeStatus::certain) == (ever == always));
  }
  CHECK(std::ranges::min(seen) > 10);
}

TEST(a_batch_equals_its_rows_with_or_without_a_proof) {
  const std::vector<Amount> singly{1, 0, 0, 0, 1, 0, 0, 0, 1};
  const Code code(3, 3, singly, Quantizer::boolean());
  const std::vector<Level> results{0, 0, 0, 1, 0, 1, 1, 1, 1, 1, kMissing, 0};
  for (const Proof proof : {Proof::none, Proof::separable, Proof::disjunct}) {
    const auto batch = decode_batch(code, results, 2, {.proof = proof, .run = {.threads = 3}});
    CHECK(batch.size() == 4);
    for (std::size_t row = 0; row < 4; ++row)
      CHECK(batch[row] == decode(code, std::span(results).subspan(3 * row, 3), 2));
    CHECK(batch[1].positives == std::vector<Index>{0, 2});
    CHECK(batch[2].status == DecodeStatus::inconsistent);
    CHECK(batch[3].retest == std::vector<Index>{1});
  }
}

TEST(a_search_out_of_steps_is_never_certain) {
  std::mt19937 random(2);
  const Code code = random_code(random, 14, 150, 0.7, 3, Quantizer::adder());
  const std::vector<Index> truth{5, 70, 140};
  CHECK(decode(code, syndrome(code, truth), 3).positives == truth);
  const Decoding hurried = decode(code, syndrome(code, truth), 3, {.max_steps = 10});
  CHECK(hurried.status == DecodeStatus::ambiguous && !hurried.complete && hurried.positives.empty());
  CHECK(std::ranges::includes(hurried.retest, truth));
}

TEST(bad_input_to_decode_is_refused) {
  const std::vector<Amount> amounts{1, 1};
  const Code code(2, 1, amounts, Quantizer::boolean());
  using Levels = std::vector<Level>;
  CHECK(throws<std::invalid_argument>([&] { decode(code, Levels{0, 0, 0, 0}, 1); }, "has 2 pools"));
  CHECK(throws<std::invalid_argument>([&] { decode_batch(code, Levels{0, 0, 0}, 1); }, "not a multiple"));
  CHECK(throws<std::invalid_argument>([&] { decode(code, Levels{0, 2}, 1); }, "from 0 to 1"));
  CHECK(throws<std::invalid_argument>([&] { decode(code, Levels{0, 0}, 1, {.min_d = 2}); }, "min_d"));
  CHECK(throws<Cancelled>([&] { decode(code, Levels{0, 0}, 1, {.run = {.cancel = [] { return true; }}}); }));
}

TEST(the_posterior_agrees_with_enumeration) {
  std::mt19937 random(3);
  for (int trial = 0; trial < 24; ++trial) {
    const Amount largest = trial % 4 == 0 ? 200 : 2;
    const Code code = random_code(random, 8, 12, trial % 2 == 0 ? 0.6 : 0.3, largest, Quantizer::uniform(largest, 4));
    auto results = syndrome(code, random_set(random, code, 4));
    results[0] = random() % 4;
    const Evidence evidence(code, results, trial % 3 == 0 ? Noise{} : Noise{0.05, 0.05});
    const std::vector<double> prior(12, 0.2);
    const auto inference = decode_evidence(code, evidence, {.prior = prior}).front();
    const auto expected = enumerated_posterior(code, evidence, 0.2);
    CHECK((inference.status == PosteriorStatus::inconsistent) == expected.empty());
    for (std::size_t at = 0; at < expected.size(); ++at)
      CHECK(std::abs(inference.probabilities[at] - expected[at]) < 0.01);
  }
}

TEST(likelihood_tables_may_have_any_scale) {
  std::mt19937 random(8);
  const Code code = random_code(random, 6, 8, 0.6, 2, Quantizer::adder());
  std::vector<double> tables(30);
  for (double& value : tables) value = std::pow(static_cast<double>(1 + random() % 1000) / 1000, 4);
  const auto scaled_by = [&](double scale) {
    std::vector<double> values = tables;
    for (double& value : values) value *= scale;
    return Evidence(6, values, {0, 5, 10, 15, 20, 25, 30}, {0, 1, 2, 3, 4, 5});
  };
  const auto expected = enumerated_posterior(code, scaled_by(1), 0.2);
  CHECK(expected.size() == 8);
  for (const double scale : {1.0, 1e-250, 1e250}) {
    const auto found = decode_evidence(code, scaled_by(scale), {.prior = {0.2}}).front().probabilities;
    for (std::size_t at = 0; at < expected.size(); ++at) CHECK(std::abs(found[at] - expected[at]) < 1e-8);
  }
}

TEST(the_posterior_finds_planted_samples_without_a_prior) {
  std::mt19937 random(4);
  for (const Code& code : {random_code(random, 30, 200, 0.5, 2, Quantizer::adder()),
                           random_code(random, 400, 6000, 0.035, 1, Quantizer::boolean())}) {
    const std::vector<Index> truth{3, 50, 199};
    const auto inference = decode_posterior(code, syndrome(code, truth), {0.01, 0.01}).front();
    CHECK(inference.positives == truth && inference.retest.empty());
    CHECK(inference.status == PosteriorStatus::likely && inference.prevalence.has_value());
  }
}

TEST(a_certain_answer_lists_what_would_expose_one_more_positive) {
  const std::vector<Amount> amounts{1, 0, 1, 0, 1, 1};
  const Code code(2, 3, amounts, Quantizer::adder());
  const Decoding doubtful = decode(code, std::vector<Level>{1, 1}, 1);
  CHECK(doubtful.status == DecodeStatus::certain && doubtful.confirm == std::vector<Index>{2});
  CHECK(doubtful.confirm_complete && decode(code, std::vector<Level>{1, 0}, 1).confirm.empty());
}

TEST(an_assay_finds_planted_samples_and_their_strengths) {
  std::mt19937 random(5);
  const Code code = random_code(random, 40, 120, 0.15, 2, Quantizer::boolean());
  const std::vector<Index> truth{7, 60, 99};
  const std::vector<double> own_ct{20, 24, 27};
  std::vector<double> cts;
  std::vector<double> signals;
  for (Index pool = 0; pool < code.pools(); ++pool) {
    const Line line = code.by_pool()[pool];
    double total = 0;
    double load = 0;
    for (std::size_t at = 0; at < line.size(); ++at) {
      total += line.amounts[at];
      for (std::size_t positive = 0; positive < truth.size(); ++positive) {
        if (line.indices[at] == truth[positive]) load += line.amounts[at] * std::exp2(-own_ct[positive]);
      }
    }
    for (int well = 0; well < 2; ++well) {
      const double error = static_cast<double>(random() % 2000) / 10'000 - 0.1;
      cts.push_back(error - std::log2(load / total));
      signals.push_back(5 + error + std::exp2(40 - cts.back()));
    }
  }
  const AssayDecoding by_ct = decode_assay(code, cts, Assay::qpcr(40), {}, 2).front();
  const AssayDecoding by_signal = decode_assay(code, signals, Assay::signal(), {}, 2).front();
  CHECK(by_ct.positives == truth && by_signal.positives == truth);
  for (std::size_t at = 0; at < truth.size(); ++at) {
    CHECK(std::abs(by_ct.strengths.at(at) - own_ct[at]) < 0.2);
    CHECK(std::abs(40 - std::log2(by_signal.strengths.at(at)) - own_ct[at]) < 0.2);
  }
  CHECK(by_ct.suspect_pools.empty() && std::abs(by_signal.assay.background.value() - 5) < 0.05);
  CHECK(decode_assay(code, cts, Assay::qpcr(40), {.run = {.threads = 3}}, 2).front() == by_ct);
}

TEST(an_assay_retests_every_crossing_of_an_array) {
  constexpr std::size_t kSide = 12;
  std::vector<Amount> amounts(2 * kSide * kSide * kSide);
  for (std::size_t sample = 0; sample < kSide * kSide; ++sample) {
    for (const std::size_t pool : {sample / kSide, kSide + sample % kSide}) amounts[pool * kSide * kSide + sample] = 1;
  }
  const Code code(2 * kSide, kSide * kSide, amounts, Quantizer::boolean());
  std::vector<double> cts(2 * kSide, std::numeric_limits<double>::infinity());
  for (const std::size_t pool : {0, 1, 2, 15, 16, 17}) cts[pool] = 28;
  const AssayDecoding answer = decode_assay(code, cts, Assay::qpcr(40), {.prior = {0.01}}).front();
  CHECK(std::ranges::includes(answer.retest, std::vector<Index>{3, 4, 5, 15, 16, 17, 27, 28, 29}));
}

TEST(bad_input_to_an_assay_is_refused) {
  const Code code(2, 1, std::vector<Amount>{1, 1}, Quantizer::boolean());
  const auto refused = [&](const std::vector<double>& readings, const Assay& assay, const char* words) {
    return throws<std::invalid_argument>([&] { decode_assay(code, readings, assay); }, words);
  };
  CHECK(refused({30, -2}, Assay::qpcr(40), "pool 1 of row 0 reads -2"));
  CHECK(refused({30, 30, 30}, Assay::signal(), "3 readings"));
  CHECK(refused({30, 30}, Assay::qpcr(0), "cutoff"));
  CHECK(refused({30, 30}, {.noise = 3}, "noise"));
}

TEST(retests_settle_every_decoder_and_are_checked) {
  const Code code(2, 4, std::vector<Amount>{1, 1, 0, 0, 0, 0, 1, 1}, Quantizer::boolean());
  const std::vector<Level> levels{1, 0};
  const std::vector<double> cts{30, std::numeric_limits<double>::infinity()};
  const auto each_gives = [&](const Known& known, const std::vector<Index>& positives,
                              const std::vector<Index>& against) {
    const auto gives = [&](const auto& answer) {
      return answer.positives == positives && answer.retest.empty() && answer.contradicted == against;
    };
    const PosteriorOptions options{.prior = {0.05}, .known = known};
    return gives(decode(code, levels, 1, {.known = known})) &&
           gives(decode_posterior(code, levels, {}, options).front()) &&
           gives(decode_assay(code, cts, Assay::qpcr(40), options).front());
  };
  CHECK(each_gives({{0, false}, {1, true}}, {1}, {}));
  CHECK(each_gives({{0, true}, {1, true}}, {0, 1}, {}));
  CHECK(each_gives({{0, false}, {1, false}}, {}, {0, 1}));
  CHECK(each_gives({{0, false}, {1, true}, {2, true}, {3, false}}, {1, 2}, {2}));
  CHECK(throws<std::invalid_argument>([&] { decode(code, levels, 1, {.known = {{4, true}}}); }, "known has sample 4"));
  CHECK(
      throws<std::invalid_argument>([&] { decode_posterior(code, levels, {}, {.known = {{4, true}}}); }, "known has"));
}
