#include "sqgt/syndrome.hpp"

#include <numeric>

#include "testing.hpp"

using namespace sqgt;
using testing::throws;

namespace {

constexpr std::size_t kSamples = 12;
constexpr std::size_t kSets = 200;

template <class Out>
void check_batch(const Code& code, std::mt19937& random, unsigned threads) {
  std::vector<Index> samples;
  std::vector<std::size_t> starts{0};
  std::vector<Level> sums(kSets * code.pools());
  for (std::size_t set = 0; set < kSets; ++set) {
    for (Index sample = 0; sample < kSamples; ++sample) {
      if (random() % 3 != 0) continue;
      samples.push_back(sample);
      const Line column = code.by_sample()[sample];
      for (std::size_t at = 0; at < column.size(); ++at)
        sums[set * code.pools() + column.indices[at]] += column.amounts[at];
    }
    starts.push_back(samples.size());
  }
  std::vector<Out> levels(sums.size());
  syndromes(code, {samples, starts}, levels, {.threads = threads});
  for (std::size_t at = 0; at < sums.size(); ++at) CHECK(levels[at] == code.quantizer().level(sums[at]));
}

}  // namespace

TEST(batches_match_plain_sums) {
  testing::on_every_path([](unsigned threads) {
    std::mt19937 random(1);
    for (const std::size_t pools : {1U, 33U, 100U, 130U, 200U, 400U}) {
      for (const Amount largest : {Amount{3}, Amount{900}, Amount{65535}}) {
        check_batch<std::uint8_t>(testing::random_code(random, pools, kSamples, 0.5, largest, Quantizer({2, 3, 700})),
                                  random, threads);
        check_batch<std::uint16_t>(
            testing::random_code(random, pools, kSamples, 0.5, largest, Quantizer::uniform(3, 60)), random, threads);
        check_batch<std::uint32_t>(testing::random_code(random, pools, kSamples, 0.5, largest, Quantizer::adder()),
                                   random, threads);
      }
    }
  });
}

TEST(bad_sets_are_refused) {
  const Code code(1, 3, std::vector<Amount>{200, 200, 1}, Quantizer::adder());
  std::vector<std::uint8_t> row(1);
  const std::vector<Index> pair{0, 1};
  CHECK(throws<std::invalid_argument>([&] { syndrome(code, std::vector<Index>{3}); }, "out of range"));
  CHECK(throws<std::invalid_argument>([&] { syndrome(code, std::vector<Index>{1, 1}); }, "repeated"));
  CHECK(throws<std::invalid_argument>([&] { syndromes(code, {.samples = pair, .size = 2}, row); }, "wider"));
  CHECK(throws<std::invalid_argument>([&] { syndromes(code, {.samples = pair, .size = 1}, row); }, "room"));
}
