#pragma once

#include <memory>

#include "verify/separable/near_pairs.hpp"
#include "verify/separable/pass.hpp"

namespace sqgt::detail::separable {

/// One thread's search of a pass's buckets. It is of no use after an exception.
class BucketSearch {
 public:
  BucketSearch(const Pass& pass, const Poll& poll);

  std::optional<Witness> find(Bucket bucket);

 private:
  /// Lists some sets, in the same order at every call.
  using Source = std::function<void(const FamilyWalk::Visit&)>;

  std::optional<Witness> find_in_slices(const Bucket& bucket);
  bool fill(const Source& source);
  std::optional<Witness> examine(const Source& source);
  void keep_repeats();
  void recover_sets(const Source& source);

  const Pass& pass_;
  const Poll& poll_;
  FamilyWalk walk_;
  LoopMaker loop_maker_;
  Fingerprints::Scratch scratch_;
  NearPairs near_pairs_;

  // Left uninitialised, so that the pages that are not needed are never touched.
  std::unique_ptr<std::uint64_t[]> prints_;
  std::unique_ptr<std::uint32_t[]> filter_;
  std::unique_ptr<std::uint32_t[]> hits_;
  std::unique_ptr<std::uint32_t[]> places_;
  std::size_t count_ = 0;

  std::vector<std::uint32_t> ordinals_;  // where each remaining print's set stands in its source
  SetList suspects_;
  std::vector<Keyed> keyed_;
};

}  // namespace sqgt::detail::separable
