#include "verify/separable/bucket_search.hpp"

#include <bit>

#include "verify/separable/sieve_kernel.hpp"

namespace sqgt::detail::separable {
namespace {

/// 8 to 16 bits for each print.
unsigned log_filter_words(std::size_t prints) { return static_cast<unsigned>(std::bit_width(prints / 4 | 15)); }

/// Copies the sets with the wanted ordinals out of the runs.
struct Collector {
  const std::vector<Index>& samples;
  std::span<const std::uint32_t> wanted;
  SetList& sets;
  std::uint64_t passed = 0;
  std::vector<Index> set{};

  void push(std::size_t /*depth*/, Index position) { set.push_back(samples[position]); }
  void pop(Index /*position*/) { set.pop_back(); }

  void run(std::size_t /*depth*/, Index begin, Index end) {
    for (; wants(end - begin); wanted = wanted.subspan(1)) {
      const std::size_t position = begin + (wanted.front() - passed);
      if (position == samples.size()) {
        sets.add({});
        continue;
      }
      set.push_back(samples[position]);
      sets.add(set);
      set.pop_back();
    }
    passed += end - begin;
  }

  [[nodiscard]] bool wants(std::uint64_t coming) const { return !wanted.empty() && wanted.front() < passed + coming; }
};

}  // namespace

BucketSearch::BucketSearch(const Pass& pass, const Poll& poll)
    : pass_(pass),
      poll_(poll),
      walk_(pass.classes, pass.sizes, poll),
      loop_maker_(pass.sizes.most, static_cast<Index>(pass.classes.samples().size())),
      near_pairs_(pass.problem, poll),
      prints_(new std::uint64_t[pass.capacity + kBlockBytes / sizeof(std::uint64_t)]),
      filter_(new std::uint32_t[std::size_t{1} << log_filter_words(pass.capacity)]),
      hits_(new std::uint32_t[pass.capacity + kBatch]),
      places_(new std::uint32_t[pass.capacity + kBatch]),
      suspects_(pass.sizes.most) {}

std::optional<Witness> BucketSearch::find(Bucket bucket) {
  const Quantizer& quantizer = pass_.problem.code().quantizer();
  for (std::vector<Bucket> waiting{std::move(bucket)}; !waiting.empty();) {
    bucket = std::move(waiting.back());
    waiting.pop_back();
    const Source whole = [&](const FamilyWalk::Visit& visit) { walk_.walk(bucket, visit); };
    if (fill(whole)) {
      if (auto witness = examine(whole)) return witness;
      continue;
    }
    // Too large: halve its last range of levels, going on to the next pool when one level is left.
    const auto one_level = [&](SumRange range) { return quantizer.level(range.low) == quantizer.level(range.high); };
    if (bucket.size() < pass_.classes.depth() && (bucket.empty() || one_level(bucket.back()))) {
      bucket.push_back(every_sum(pass_.problem));
    }
    if (bucket.empty() || one_level(bucket.back())) {
      if (auto witness = find_in_slices(bucket)) return witness;
      continue;
    }
    const auto [low, high] = bucket.back();
    const Sum cut = quantizer.least_sum((quantizer.level(low) + quantizer.level(high) + 1) / 2);
    waiting.emplace_back(bucket).back().low = cut;
    waiting.emplace_back(bucket).back().high = cut - 1;
  }
  return std::nullopt;
}

/// For a bucket that no pool divides: every two slices of it are held together once.
std::optional<Witness> BucketSearch::find_in_slices(const Bucket& bucket) {
  const std::uint64_t length = pass_.capacity / 2;
  for (std::uint64_t late = length;; late += length) {
    for (std::uint64_t early = 0; early < late; early += length) {
      const Source pair = [&](const FamilyWalk::Visit& visit) {
        walk_.walk(bucket, {early, early + length}, visit);
        walk_.walk(bucket, {late, late + length}, visit);
      };
      fill(pair);
      if (count_ <= length) return std::nullopt;  // the late slice is past the end
      if (auto witness = examine(pair)) return witness;
    }
  }
}

/// Fingerprints the sets, unless there are too many.
bool BucketSearch::fill(const Source& source) {
  count_ = 0;
  bool fits = true;
  source([&](Family family, std::uint64_t size) {
    fits = count_ + size <= pass_.capacity;
    if (!fits) return false;
    pass_.fingerprints->write(loop_maker_.loops_of(family), scratch_, &prints_[count_]);
    count_ += size;
    return true;
  });
  return fits;
}

std::optional<Witness> BucketSearch::examine(const Source& source) {
  keep_repeats();
  if (count_ == 0) return std::nullopt;
  recover_sets(source);
  keyed_.clear();
  keyed_.reserve(count_);
  for (Index item = 0; item < count_; ++item) keyed_.push_back({prints_[item], item});
  poll_();
  std::ranges::sort(keyed_);
  std::optional<Witness> witness;
  any_group(keyed_, [&](std::span<const Index> group) {
    witness = near_pairs_.find(suspects_, group);
    return witness.has_value();
  });
  return witness;
}

/// Drops prints that occur once, in rounds, for as long as that pays.
void BucketSearch::keep_repeats() {
  const unsigned most_words = log_filter_words(count_);
  for (std::uint64_t round = 0; count_ > 0; ++round) {
    poll_();
    const Sieve sieve{filter_.get(), std::min(most_words, log_filter_words(4 * count_)), hits_.get(),
                      static_cast<std::uint32_t>(scramble(round) | 1)};
    const std::size_t before = count_;
    count_ = kernels<SieveKernels>().keep_repeats(prints_.get(), count_, sieve, places_.get());
    if (round == 0) ordinals_.assign(places_.get(), places_.get() + count_);
    for (std::size_t at = 0; round > 0 && at < count_; ++at) ordinals_[at] = ordinals_[places_[at]];
    if (4 * count_ > 3 * before) break;
  }
}

void BucketSearch::recover_sets(const Source& source) {
  suspects_.restart(count_);
  Collector collector{pass_.classes.samples(), std::span(ordinals_).first(count_), suspects_};
  source([&](Family family, std::uint64_t size) {
    if (collector.wants(size)) {
      for_each_run(loop_maker_.loops_of(family), collector);
    } else {
      collector.passed += size;
    }
    return !collector.wanted.empty();
  });
}

}  // namespace sqgt::detail::separable
