#pragma once

#include "decode/posterior/tables/part.hpp"

namespace sqgt::detail::decoding {

/// A part's tables as the chains see them. An impossible sum has a finite cost that grows with its distance from a
/// possible one, so that a chain can find its way in.
class TableChannel {
  struct Pool {
    std::size_t first;
    std::int64_t last;
    float slope;  ///< Past the last sum.
  };

 public:
  static constexpr bool kGraded = false;

  struct Costs {
    const Pool* pools;
    const float* costs;
    float heat;

    float operator()(Index index, std::int64_t sum) const {
      const Pool& pool = pools[index];
      const std::int64_t within = std::min(sum, pool.last);
      return heat * (costs[pool.first + within] + pool.slope * static_cast<float>(sum - within));
    }
  };

  explicit TableChannel(const Part& part);

  [[nodiscard]] std::size_t rungs() const { return heats_.size(); }
  [[nodiscard]] Costs at(std::size_t rung) const {
    return {pools_.data(), (rung == 0 ? strict_ : lenient_).data(), heats_[rung]};
  }

 private:
  std::vector<Pool> pools_;
  std::vector<float> strict_;
  std::vector<float> lenient_;
  std::vector<float> heats_{1};  // the factor on the costs
};

}  // namespace sqgt::detail::decoding
