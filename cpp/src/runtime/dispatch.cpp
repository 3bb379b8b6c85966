#include "runtime/dispatch.hpp"

#include <array>
#include <atomic>
#include <cstdlib>
#include <string>

#include "runtime/require.hpp"
#include "sqgt/run.hpp"

namespace sqgt {
namespace detail {
namespace {

Isa isa_named(std::string_view name) {
  std::string choices;
  for (const Isa isa : available_isas()) {
    if (isa_name(isa) == name) return isa;
    choices.append(choices.empty() ? "" : ", ").append(isa_name(isa));
  }
  refuse("SQGT_ISA is \"", name, "\" but this machine runs ", choices, ". Choose one of those, or unset it.");
}

std::atomic<Isa>& selection() {
  static std::atomic<Isa> selected = [] {
    const char* name = std::getenv("SQGT_ISA");
    return name != nullptr && *name != '\0' ? isa_named(name) : available_isas().back();
  }();
  return selected;
}

}  // namespace

std::vector<Isa> available_isas() {
  std::vector<Isa> isas{Isa::baseline};
#ifdef SQGT_X86_KERNELS
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi") || !__builtin_cpu_supports("bmi2") ||
      !__builtin_cpu_supports("fma") || !__builtin_cpu_supports("popcnt")) {
    return isas;
  }
  isas.push_back(Isa::avx2);
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512dq") &&
      __builtin_cpu_supports("avx512vl")) {
    isas.push_back(Isa::avx512);
  }
#endif
  return isas;
}

std::string_view isa_name(Isa isa) {
  constexpr std::array<std::string_view, 3> kNames{"baseline", "avx2", "avx512"};
  return kNames.at(static_cast<std::size_t>(isa));
}

Isa current_isa() { return selection().load(std::memory_order_relaxed); }

void force_isa(std::string_view name) { selection() = isa_named(name); }

}  // namespace detail

std::string_view active_isa() { return detail::isa_name(detail::current_isa()); }

}  // namespace sqgt
