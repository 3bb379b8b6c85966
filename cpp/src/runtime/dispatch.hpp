#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

/// Each source whose name ends in kernel.cpp is compiled once for each instruction set. `SQGT_ISA` is then `baseline`,
/// `avx2` or `avx512` (F, BW, DQ and VL), and `SQGT_VECTOR_BYTES` is 16, 32 or 64. It defines one member of its table:
///
///     constinit const SomeKernels SomeKernels::SQGT_ISA = {&function, ...};
///
/// Everything else in it has internal linkage, and it uses no containers: the linker could pick the AVX-512 copy
/// of a shared inline function for every caller. The `kernel_symbols` test enforces this.
namespace sqgt::detail {

enum class Isa : std::uint8_t { baseline, avx2, avx512 };

/// Those that this build and this processor can run, narrowest first.
std::vector<Isa> available_isas();
std::string_view isa_name(Isa isa);
Isa current_isa();

/// Switches every later call to the named kernels. For tests and benchmarks.
void force_isa(std::string_view name);

template <class Table>
const Table& kernels() {
  [[maybe_unused]] const Isa isa = current_isa();
#ifdef SQGT_X86_KERNELS
  if (isa == Isa::avx512) return Table::avx512;
  if (isa == Isa::avx2) return Table::avx2;
#endif
  return Table::baseline;
}

}  // namespace sqgt::detail
