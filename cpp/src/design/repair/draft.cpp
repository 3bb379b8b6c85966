#include "design/repair/draft.hpp"

#include <algorithm>
#include <numeric>

#include "verify/separable/problem.hpp"

namespace sqgt::detail::design {
namespace {

constexpr std::size_t kFilledOf64 = 63;  // the rest leaves the last columns a choice of pools

constexpr std::size_t kCandidates = 32;  // for each place in a new pool

// How much counts against a pool: each sample in it, each that it shares with a pool already chosen, and luck.
constexpr std::int64_t kPerMember = 256;
constexpr std::int64_t kPerShared = 512;
constexpr std::size_t kLuck = 768;

}  // namespace

Draft::Draft(const Problem& problem, std::size_t pools, std::size_t pool_size, std::uint64_t seed)
    : problem_(&problem), amounts_(useful_amounts(problem)), pool_size_(pool_size), random_(seed) {
  while (this->pools() < pools) add_pool();
}

separable::ColumnShape Draft::shape() const {
  const Amount unit = separable::common_divisor(amounts_);
  return {pools(), problem_->samples, static_cast<Amount>(amounts_.back() / unit), unit};
}

void Draft::fill(std::size_t count) {
  while (columns() < count) {
    // Rounding down puts the heavier columns last, where fitting in is hardest.
    const std::size_t places = pools() * pool_size_ * kFilledOf64 / 64;
    const auto taken = static_cast<std::size_t>(std::reduce(sizes_.begin(), sizes_.end()));
    this->count(columns_.emplace_back(draw((places - std::min(places, taken)) / (problem_->samples - columns()))), 1);
  }
}

void Draft::erase(std::size_t column) {
  count(columns_[column], -1);
  columns_.erase(columns_.begin() + static_cast<std::ptrdiff_t>(column));
}

void Draft::redraw_one(std::span<const Index> candidates) {
  Entries& column = columns_[random_.pick(candidates)];
  count(column, -1);
  column = draw(column.size());
  count(column, 1);
}

void Draft::lengthen() {
  for (std::size_t more = 1 + pools() / 100; more != 0; --more) add_pool();
}

std::int32_t Draft::room_in(const Entries& column) const {
  Sum room = problem_->max_uses;
  for (const Entry& entry : column) room -= static_cast<Sum>(entry.amount);
  // A little of the sample is kept for each pool that the errors require.
  const std::size_t required = 2 * problem_->e + 1;
  room -= amounts_.front() * (required - std::min(required, column.size() + 1));
  return room < amounts_.front() ? 0 : *std::prev(std::ranges::upper_bound(amounts_, room));
}

/// The new pool takes its share of the columns so far: the lightest, and of those the least alike.
void Draft::add_pool() {
  const auto pool = static_cast<Index>(pools());
  sizes_.push_back(0);
  for (auto& row : shared_) row.push_back(0);
  shared_.emplace_back(pools());
  std::vector<std::tuple<std::size_t, std::uint64_t, std::size_t>> queue;
  for (std::size_t at = 0; at < columns(); ++at) {
    if (room_in(columns_[at]) != 0) queue.emplace_back(columns_[at].size(), random_.next(), at);
  }
  std::ranges::sort(queue);
  const auto likeness = [&](const auto& waiting) {
    std::int64_t shared = 0;
    for (const Entry& entry : columns_[std::get<2>(waiting)]) shared += shared_[pool][entry.pool];
    return std::pair(std::get<0>(waiting), shared);
  };
  const std::size_t share = std::min(queue.size(), columns() * pool_size_ * kFilledOf64 / 64 / problem_->samples);
  for (std::size_t joined = 0; joined < share; ++joined) {
    const auto front = std::span(queue).subspan(joined, std::min(kCandidates, queue.size() - joined));
    std::swap(front.front(), *std::ranges::min_element(front, {}, likeness));
    Entries& column = columns_[std::get<2>(front.front())];
    count(column, -1);
    column.push_back({pool, std::min<std::int32_t>(random_.pick(amounts_), room_in(column))});
    count(column, 1);
  }
}

Draft::Entries Draft::draw(std::size_t weight) {
  std::vector<std::int64_t> costs(pools());
  for (std::size_t pool = 0; pool < pools(); ++pool) {
    costs[pool] = kPerMember * sizes_[pool] + static_cast<std::int64_t>(random_.below(kLuck));
  }
  std::vector<Index> open(pools());
  std::iota(open.begin(), open.end(), 0);
  std::erase_if(open, [&](Index pool) { return static_cast<std::size_t>(sizes_[pool]) >= problem_->max_pool; });
  Entries column;
  while (column.size() < std::max(weight, 2 * problem_->e + 1) && !open.empty() && room_in(column) != 0) {
    const Index chosen = std::ranges::min(open, {}, [&](Index pool) { return costs[pool]; });
    column.push_back({chosen, std::min<std::int32_t>(random_.pick(amounts_), room_in(column))});
    std::erase(open, chosen);
    for (const Index pool : open) costs[pool] += kPerShared * shared_[chosen][pool];
  }
  std::ranges::sort(column, {}, &Entry::pool);
  return column;
}

void Draft::count(const Entries& column, std::int32_t change) {
  for (const Entry& entry : column) {
    sizes_[entry.pool] += change;
    for (const Entry& other : column) shared_[entry.pool][other.pool] += change;
  }
}

Code Draft::code() const {
  std::vector<Amount> amounts(pools() * columns());
  for (std::size_t column = 0; column < columns(); ++column) {
    for (const Entry& entry : columns_[column])
      amounts[entry.pool * columns() + column] = static_cast<Amount>(entry.amount);
  }
  return {pools(), columns(), amounts, problem_->quantizer};
}

}  // namespace sqgt::detail::design
