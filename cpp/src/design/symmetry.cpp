#include "design/symmetry.hpp"

#include <algorithm>
#include <numeric>
#include <set>

namespace sqgt::detail::design {
namespace {

constexpr std::size_t kMostCycles = 8;
constexpr std::size_t kMostFixedPools = 2;

/// The powers of the multiplier. It stops once there are more than `most`.
std::vector<std::size_t> powers(Symmetry symmetry, std::size_t most = kMaxPools) {
  std::vector<std::size_t> found{1};
  for (auto power = symmetry.multiplier; power != 1; power = power * symmetry.multiplier % symmetry.cycle) {
    found.push_back(power);
    if (found.size() > most) break;
  }
  return found;
}

}  // namespace

std::size_t Symmetry::order() const { return cycle * powers(*this).size(); }

std::vector<Permutation> elements(Symmetry symmetry, std::size_t pools) {
  std::vector<Permutation> group;
  for (const std::size_t factor : powers(symmetry)) {
    for (std::size_t shift = 0; shift < symmetry.cycle; ++shift) {
      Permutation& images = group.emplace_back(pools);
      for (std::size_t pool = 0; pool < pools; ++pool) {
        const std::size_t place = pool % symmetry.cycle;
        const std::size_t length = std::min(symmetry.cycle, pools - (pool - place));
        const std::size_t image = symmetry.cycle % length == 0 ? (factor * place + shift) % length : place;
        images[pool] = static_cast<Index>(pool - place + image);
      }
    }
  }
  return group;
}

std::vector<Column> orbit(const Column& column, std::span<const Permutation> group) {
  std::vector<Column> images;
  for (const Permutation& permutation : group) {
    Column image(column.size());
    for (std::size_t pool = 0; pool < column.size(); ++pool) image[permutation[pool]] = column[pool];
    images.push_back(std::move(image));
  }
  std::ranges::sort(images);
  images.erase(std::unique(images.begin(), images.end()), images.end());
  std::swap(images.front(), *std::ranges::lower_bound(images, column));
  return images;
}

std::vector<Symmetry> symmetries(std::size_t pools, std::size_t largest_order) {
  std::vector<Symmetry> found;
  for (std::size_t cycle = std::min(pools, largest_order); cycle >= 3 && cycle * kMostCycles >= pools; --cycle) {
    const std::size_t left_over = pools % cycle;
    if (left_over > kMostFixedPools && cycle % left_over != 0) continue;
    std::set<std::size_t> orders;
    for (std::size_t multiplier = 1; multiplier < cycle; ++multiplier) {
      if (std::gcd(multiplier, cycle) != 1) continue;
      const Symmetry symmetry{cycle, multiplier};
      const std::size_t order = cycle * powers(symmetry, largest_order / cycle).size();
      if (order <= largest_order && orders.insert(order).second) found.push_back(symmetry);
    }
  }
  std::stable_partition(found.begin(), found.end(), [](Symmetry symmetry) { return symmetry.multiplier == 1; });
  return found;
}

}  // namespace sqgt::detail::design
