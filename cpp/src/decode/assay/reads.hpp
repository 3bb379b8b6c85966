#pragma once

#include "sqgt/posterior.hpp"

namespace sqgt::detail::decoding {

/// The reads of an allele at some sites. The first three have a row of pools for each site, with depth 0 where missing.
struct AlleleReads {
  std::span<const double> alt;
  std::span<const double> depth;
  std::span<const double> error;           ///< The chance that a read shows the wrong allele.
  std::span<const double> dispersion;      ///< For each site: the correlation between the reads of a pool,
  std::span<const double> prior;           ///< and the chance that a sample is a carrier.
  std::span<const double> capacities;      ///< For each pool, its load if every chromosome in it had the allele.
  std::span<const double> concentrations;  ///< For each sample, around 1.
  double pipetting;                        ///< The standard deviation of a carrier's reads in a pool, as a share.
};

struct CarrierDecoding : PosteriorDecoding {
  /// For each sample that is more likely a carrier than not: the natural log of the copies that it reads like.
  std::vector<Index> carriers{};
  std::vector<double> log_copies{};
  std::vector<double> log_copies_sd{};
};

std::vector<CarrierDecoding> decode_reads(const Code& code, const AlleleReads& reads, const RunOptions& run);

}  // namespace sqgt::detail::decoding
