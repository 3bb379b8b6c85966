#pragma once

#include "propagation/kernel.hpp"

/// The arithmetic of beliefs and messages, on vectors and without a logarithm or an exponential.
///
/// The bits of a positive float, read as an integer, are a piecewise linear logarithm. That is too rough to multiply
/// with, but it serves to damp a message, whose fixed point stays exact, and to measure a change.
namespace sqgt::detail {
namespace {  // Each instruction set needs a copy of its own.

constexpr int kMantissaBits = 23;
constexpr int kExponentBias = 127;
constexpr int kBitsOfOne = kExponentBias << kMantissaBits;
/// Within a pool, odds are held between 2 to this power and its reciprocal. It is well short of the strongest
/// message, so that a result which rules a sample out prevails over one that merely needs it.
constexpr int kSurestExponent = 60;
/// A sample this sure of one thing, and a pool this sure of the opposite, contradict each other.
constexpr int kContradictionBits = (kExponentBias - 45) << kMantissaBits;

template <class Vector>
Vector min(Vector a, Vector b) {
  return a < b ? a : b;
}

template <class Vector>
Vector max(Vector a, Vector b) {
  return a > b ? a : b;
}

template <class Floats>
class MessageRules {
 public:
  using Ints = decltype(Floats{} < Floats{});

  /// Odds of any size: a float alone would overflow for a sample in many pools.
  struct Odds {
    Floats mantissa;
    Floats exponent;  ///< Holds the bits of an integer.
  };

  static Floats all(float value) { return value - Floats{}; }
  static Ints all(int value) { return value + Ints{}; }

  static Odds divide(Odds odds, Floats message) { return normalize(odds.mantissa / message, odds.exponent); }
  static Odds multiply(Odds odds, Floats message) { return normalize(odds.mantissa * message, odds.exponent); }

  static void to_chances(Odds odds, Floats& negative, Floats& positive) {
    constexpr int kSurest = kSurestExponent << kMantissaBits;
    const Ints exponent = max(min(Ints(odds.exponent), all(kSurestExponent)), all(-kSurestExponent - 1));
    const Ints bits = Ints(odds.mantissa) + exponent * (1 << kMantissaBits);
    const auto ratio = Floats(max(min(bits, all(kBitsOfOne + kSurest)), all(kBitsOfOne - kSurest)));
    negative = 1.0F / (1.0F + ratio);
    positive = ratio * negative;
  }

  /// Replaces `message` with the pool's new finding, damped, and returns `odds` times it.
  Odds send(const Members<Floats>& members, std::size_t at, Floats damping, bool measure, Floats& message, Odds odds) {
    const auto ratio = Ints(members.if_positive[at] / members.if_negative[at]);
    const Ints fresh = max(min(ratio, Ints(all(kStrongestMessage))), Ints(all(1 / kStrongestMessage)));
    const Floats change = __builtin_convertvector(Ints(message) - fresh, Floats);
    message = Floats(fresh + __builtin_convertvector(damping * change, Ints));
    const Odds updated = multiply(odds, message);
    if (measure) {
      note_change(Ints(change) & 0x7FFFFFFF, Ints(updated.exponent));
      agreement_ = min(agreement_, min(max(Ints(members.negative[at]), fresh),
                                       max(Ints(members.positive[at]), 2 * kBitsOfOne - fresh)));
    }
    return updated;
  }

  /// Adds what `send` has seen to lane `element % lanes` of the residuals, for each element of the vector.
  void report(Residuals& residuals, std::size_t lanes) const {
    constexpr float kUnit = 1.0F / (1 << kMantissaBits);
    for (std::size_t element = 0; element < sizeof(Floats) / sizeof(float); ++element) {
      const std::size_t lane = element % lanes;
      residuals.message[lane] = max(residuals.message[lane], kUnit * Floats(change_)[element]);
      residuals.probability[lane] = max(residuals.probability[lane], kUnit * Floats(weighted_change_)[element]);
      residuals.contradiction[lane] |= agreement_[element] < kContradictionBits;
    }
  }

 private:
  static Odds normalize(Floats value, Floats exponent) {
    const auto bits = Ints(value);
    return {Floats((bits & ((1 << kMantissaBits) - 1)) | kBitsOfOne),
            Floats(Ints(exponent) + (bits >> kMantissaBits) - kExponentBias)};
  }

  /// A relative change in the odds moves a probability p by p(1 - p) times as much, about 2^-|exponent|.
  void note_change(Ints change, Ints exponent) {
    const Ints distance = min(exponent < 0 ? -exponent : exponent, all(kSurestExponent));
    change_ = max(change_, change);
    weighted_change_ = max(weighted_change_, change - (distance << kMantissaBits));
  }

  // Each holds the bits of floats, which are in the same order and quicker to compare.
  Ints change_{};
  Ints weighted_change_{};
  Ints agreement_ = all(kBitsOfOne);
};

}  // namespace
}  // namespace sqgt::detail
