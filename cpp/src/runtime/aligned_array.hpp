#pragma once

#include <algorithm>
#include <memory>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace sqgt::detail {

constexpr std::size_t round_up(std::size_t size, std::size_t unit) { return (size + unit - 1) / unit * unit; }

/// An array on a cache line's boundary, as the kernels' vectors need. A large one asks for huge pages,
/// since reading it at random would otherwise miss the TLB every time.
template <class T>
class AlignedArray {
 public:
  AlignedArray() = default;

  /// The values are not initialised.
  explicit AlignedArray(std::size_t size) : size_(size) {
    const std::size_t bytes = size * sizeof(T);
    const std::align_val_t alignment{bytes < kHugePage ? kCacheLine : kHugePage};
    values_ = {static_cast<T*>(::operator new(bytes, alignment)), Free{alignment}};
#ifdef MADV_HUGEPAGE
    if (bytes >= kHugePage) madvise(values_.get(), bytes, MADV_HUGEPAGE);
#endif
  }

  /// Keeps the contents, and adds zeros up to a whole cache line or further.
  void grow_to(std::size_t size) {
    if (size <= size_) return;
    AlignedArray grown(round_up(std::max(size, 2 * size_), kCacheLine));
    std::fill(std::copy_n(data(), size_, grown.data()), grown.data() + grown.size_, T{});
    *this = std::move(grown);
  }

  [[nodiscard]] bool empty() const { return size_ == 0; }
  [[nodiscard]] T* data() const { return values_.get(); }
  T& operator[](std::size_t at) const { return values_.get()[at]; }

 private:
  static constexpr std::size_t kCacheLine = 64;
  static constexpr std::size_t kHugePage = std::size_t{2} << 20;

  struct Free {
    std::align_val_t alignment;
    void operator()(T* values) const { ::operator delete(values, alignment); }
  };
  std::unique_ptr<T, Free> values_;
  std::size_t size_ = 0;
};

}  // namespace sqgt::detail
