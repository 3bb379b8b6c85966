#pragma once

#include "decode/assay/log_pool.hpp"
#include "decode/posterior/graded/sampler.hpp"

namespace sqgt::detail::decoding {

/// The natural log of the noise that the readings allow, under a broad prior around `expected`.
///
/// The cold chains go on from `noise` with the noise set free, so that samples which only made up for too small a
/// value can leave. It spoils the samplers for anything else.
Moments infer_noise(std::deque<PartSampler<LogPool>>& samplers, double noise, double expected);

}  // namespace sqgt::detail::decoding
