#include "decode/posterior/tables/channel.hpp"

namespace sqgt::detail::decoding {
namespace {

constexpr float kStepOut = 2;     // nats, for leaving the possible sums
constexpr float kSlope = 3;       // nats, for each usual amount beyond
constexpr float kStrictness = 8;  // nats more on the cold rung
constexpr double kUsualError = 6;
constexpr double kHotBarrier = 5;  // the cost of changing one sample on the hottest rung
constexpr double kCooling = 0.66;
constexpr std::size_t kMostRungs = 8;

}  // namespace

TableChannel::TableChannel(const Part& part) {
  const Graph& graph = part.graph;
  const float strictness = kStrictness + std::log(static_cast<float>(graph.pools()));
  double barrier = 0;
  for (Index pool = 0; pool < graph.pools(); ++pool) {
    const auto costs = part.tables[pool].costs;
    const auto members = graph.of_pool(pool);
    double total = 0;
    for (const Edge& edge : members) total += edge.amount;
    const float slope = kSlope * static_cast<float>(static_cast<double>(members.size()) / total);
    pools_.push_back({lenient_.size(), std::ssize(costs) - 1, costs.back() == kInfinity ? slope : 0});

    lenient_.insert(lenient_.end(), costs.begin(), costs.end());
    float* filled = &lenient_[pools_.back().first];
    const auto extend = [&](std::size_t sum, std::size_t from) {
      if (costs[sum] < kInfinity) return;
      filled[sum] = std::min(filled[sum], filled[from] + slope + (costs[from] < kInfinity ? kStepOut : 0));
    };
    for (std::size_t sum = 1; sum < costs.size(); ++sum) extend(sum, sum - 1);
    for (std::size_t sum = costs.size() - 1; sum-- > 0;) extend(sum, sum + 1);
    double error = kInfinity;
    for (std::size_t sum = 0; sum < costs.size(); ++sum) {
      strict_.push_back(filled[sum] + (costs[sum] < kInfinity ? 0 : strictness));
      if (filled[sum] > 1) error = std::min<double>(error, filled[sum]);
    }
    barrier += static_cast<double>(members.size()) * (error < kInfinity ? error : kUsualError) / graph.samples();
  }
  // The more the pools repeat each other, the higher the barriers, and the hotter the ladder must reach.
  const double hottest = std::min(kHotBarrier / barrier, kCooling);
  const auto steps = std::clamp<long>(std::lround(std::log(hottest) / std::log(kCooling)), 1, kMostRungs - 1);
  for (long rung = 1; rung <= steps; ++rung) {
    heats_.push_back(static_cast<float>(std::pow(hottest, static_cast<double>(rung) / static_cast<double>(steps))));
  }
}

}  // namespace sqgt::detail::decoding
