#include "sqgt/separable.hpp"

#include <algorithm>
#include <set>

#include "testing.hpp"
#include "verify/job.hpp"
#include "verify/separable/families.hpp"
#include "verify/separable/partition.hpp"

namespace {

using namespace sqgt;
using namespace sqgt::testing;
using namespace sqgt::detail::separable;
using detail::Question;
using Set = std::vector<Index>;

Question question_of(std::size_t d, std::size_t e, std::size_t min_d, std::size_t memory) {
  return {detail::Property::separable, d, e, min_d, memory};
}

void list_sets(std::size_t samples, Sizes sizes, Set& set, std::vector<Set>& sets) {
  if (set.size() >= sizes.least) sets.push_back(set);
  for (Index next = set.empty() ? 0 : set.back() + 1; next < samples && set.size() < sizes.most; ++next) {
    set.push_back(next);
    list_sets(samples, sizes, set, sets);
    set.pop_back();
  }
}

std::vector<Set> all_sets(std::size_t samples, Sizes sizes) {
  std::vector<Set> sets;
  Set empty;
  list_sets(samples, sizes, empty, sets);
  return sets;
}

std::vector<Level> levels_of(const Code& code, const Set& set) {
  std::vector<Level> levels(code.pools());
  for (const Index sample : set) {
    const Line line = code.by_sample()[sample];
    for (std::size_t at = 0; at < line.size(); ++at) levels[line.indices[at]] += line.amounts[at];
  }
  for (Level& level : levels) level = code.quantizer().level(level);
  return levels;
}

bool separable_by_definition(const Code& code, const Question& question) {
  std::vector<std::vector<Level>> rows;
  for (const Set& set : all_sets(code.samples(), sizes_of(question))) {
    const auto levels = levels_of(code, set);
    for (const auto& other : rows) {
      std::size_t distance = 0;
      for (std::size_t pool = 0; pool < levels.size() && distance <= 2 * question.e; ++pool) {
        distance += levels[pool] != other[pool] ? 1 : 0;
      }
      if (distance <= 2 * question.e) return false;
    }
    rows.push_back(levels);
  }
  return true;
}

/// Runs the units alone, last first, so that neither a shortcut nor an earlier unit can hide a fault.
std::optional<Witness> lowest_unit_witness(const Code& code, const Question& question) {
  detail::Runner runner({.threads = 1});
  const auto job = detail::make_job(code, question);
  std::optional<Witness> lowest;
  for (std::uint64_t unit = job->plan(runner); unit-- > 0;) {
    if (auto witness = job->run(unit, unit + 1, runner)) lowest = std::move(witness);
  }
  return lowest;
}

Quantizer some_quantizer(std::mt19937& random, Amount largest) {
  const Sum step = 1 + random() % largest;
  switch (random() % 5) {
    case 0:
      return Quantizer::adder();
    case 1:
      return Quantizer::boolean();
    case 2:
      return Quantizer::uniform(1, 2 + random() % (2 * Sum{largest}));
    case 3:
      return Quantizer::uniform(step);
    default:
      return Quantizer({step, step + 1, 2 * step + 2});
  }
}

struct Recorder {
  const Classes& classes;
  std::vector<Set> sets{};
  Set set{};

  void push(std::size_t /*depth*/, Index position) { set.push_back(classes.samples()[position]); }
  void pop(Index /*position*/) { set.pop_back(); }
  void run(std::size_t /*depth*/, Index begin, Index end) {
    for (Index position = begin; position < end; ++position) {
      Set& whole = sets.emplace_back(set);
      if (position < classes.samples().size()) whole.push_back(classes.samples()[position]);
      std::ranges::sort(whole);
    }
  }
};

}  // namespace

TEST(binomials_are_exact_or_saturate) {
  std::vector<std::uint64_t> row{1};
  for (std::uint64_t n = 1; n < 140; ++n) {
    row.push_back(0);
    for (std::size_t k = n; k > 0; --k) row[k] = std::min(kCountless, row[k] + row[k - 1]);
    for (std::size_t k = 0; k <= n; ++k) CHECK(binomial(n, k) == row[k]);
  }
  CHECK(count_sets(26, {0, 26}) == 1 << 26);
  CHECK(count_sets(kMaxSamples, {0, kMaxSamples}) == kCountless);
}

TEST(buckets_and_their_slices_hold_every_set_once_and_keep_equal_levels_together) {
  std::mt19937 random(1);
  const Poll poll = [] {};
  for (int trial = 0; trial < 60; ++trial) {
    const auto largest = static_cast<Amount>(1 + random() % 6);
    const Code code = random_code(random, 4, 8 + random() % 4, 0.6, largest, some_quantizer(random, largest));
    const std::size_t d = 1 + random() % 8;
    const Problem problem(code, question_of(d, 0, random() % (d + 1), 1 << 20));
    const Set pools{0, 1, 2, 3};
    const Classes classes(problem, pools, d, poll);
    const std::uint64_t units = 1 + random() % 40;
    const Partition partition(problem, classes, problem.sizes(), {units, random() % 50}, poll);
    FamilyWalk walk(classes, problem.sizes(), poll);
    LoopMaker maker(d, static_cast<Index>(code.samples()));
    Recorder recorder{classes};
    std::set<std::vector<Level>> earlier;
    for (std::uint64_t unit = 0; unit < units; ++unit) {
      for (const Bucket& bucket : partition.buckets_of(unit)) {
        const std::size_t before = recorder.sets.size();
        const std::uint64_t length = trial % 2 == 0 ? 7 : kCountless;
        for (std::uint64_t first = 0; recorder.sets.size() == before + first; first += length) {
          walk.walk(bucket, {first, first + length}, [&](Family family, std::uint64_t) {
            for_each_run(maker.loops_of(family), recorder);
            return true;
          });
        }
        const auto added = std::span(recorder.sets).subspan(before);
        for (const Set& set : added) CHECK(!earlier.contains(levels_of(code, set)));
        for (const Set& set : added) earlier.insert(levels_of(code, set));
      }
    }
    std::ranges::sort(recorder.sets);
    CHECK(recorder.sets == all_sets(code.samples(), problem.sizes()));
  }
}

TEST(verdicts_match_the_definition_and_witnesses_match_each_other) {
  std::mt19937 random(2);
  int held = 0;
  constexpr int kTrials = 120;
  for (int trial = 0; trial < kTrials; ++trial) {
    const Amount largest = std::array<Amount, 5>{1, 3, 9, 200, 65535}[random() % 5];
    const std::size_t e = random() % 3;
    const std::size_t d = 1 + random() % 3;
    const Code code = random_code(random, 2 + 12 * e + random() % 70, 8 + random() % 8, 0.3, largest,
                                  some_quantizer(random, largest));
    const std::size_t memory = std::array<std::size_t, 3>{1, 30'000, 1 << 30}[random() % 3];
    const Question question = question_of(d, e, random() % (d + 1), memory);
    const auto witness = lowest_unit_witness(code, question);
    CHECK(witness.has_value() != separable_by_definition(code, question));
    held += witness ? 0 : 1;
    on_every_path([&](unsigned threads) {
      CHECK(verify_separable(code, d, {e, question.min_d, memory, {}, {threads}}).witness == witness);
    });
  }
  CHECK(held > kTrials / 5 && held < kTrials * 4 / 5);
}

TEST(a_planted_collision_is_found_among_many_units) {
  constexpr std::size_t kPools = 72;
  constexpr std::size_t kSamples = 80;
  std::mt19937 random(3);
  for (const auto& [quantizer, largest] : {std::pair{Quantizer::adder(), 3U},
                                           {Quantizer::uniform(1, 5), 3U},
                                           {Quantizer({2, 3, 5}), 3U},
                                           {Quantizer::uniform(20'000), 30'000U}}) {
    // Samples 0 to 2 and 3 to 5 hold the same amounts in each pool, shuffled.
    std::vector<Amount> amounts(kPools * kSamples);
    for (Amount& amount : amounts) amount = static_cast<Amount>(random() % 3 == 0 ? 0 : random() % (largest + 1));
    const auto plain = amounts;
    for (std::size_t pool = 0; pool < kPools; ++pool) {
      Amount* const row = &amounts[pool * kSamples];
      std::rotate_copy(row, row + pool % 3, row + 3, row + 3);
    }
    const std::size_t e = random() % 2;
    CHECK(verify_separable(Code(kPools, kSamples, plain, quantizer), 3, {.e = e}).outcome == Outcome::holds);
    const Code code(kPools, kSamples, amounts, quantizer);
    on_every_path([&](unsigned threads) {
      const Verdict verdict = verify_separable(code, 3, {.e = e, .memory = 1 << 21, .run = {threads}});
      CHECK(verdict.witness == Witness{{0, 1, 2}, {3, 4, 5}});
    });
  }
}

TEST(countless_sets_end_in_a_counterexample_or_an_undecided_verdict) {
  std::mt19937 random(4);
  const Code crowded = random_code(random, 60, 300, 0.2, 1, Quantizer::boolean());
  CHECK(verify_separable(crowded, 100, {.min_d = 100}).outcome == Outcome::fails);
  const Code roomy = random_code(random, 90, 300, 0.5, 1, Quantizer::adder());
  CHECK(verify_separable(roomy, 9, {.time_limit = 0.05}).outcome == Outcome::undecided);
}
