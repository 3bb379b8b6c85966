#include "runtime/runner.hpp"

#include <filesystem>
#include <fstream>
#include <sstream>

#include "runtime/threads.hpp"
#include "sqgt/disjunct.hpp"
#include "sqgt/separable.hpp"
#include "testing.hpp"

#ifdef _OPENMP
#include <omp.h>
#endif

using namespace sqgt;
using detail::Runner;
using testing::throws;

namespace {

constexpr double kLong = 1e9;

void spin(Runner& runner) {
  runner.for_each(4, kLong, [&](std::size_t, unsigned) {
    while (true) runner.poll();
  });
}

}  // namespace

TEST(every_item_runs_once) {
  for (const unsigned threads : {1U, 3U}) {
    for (const double cost : {0.0, kLong}) {
      Runner runner({.threads = threads});
      std::vector<std::atomic<int>> visits(20'000);
      const auto visit_all = [&] {
        runner.for_each(visits.size(), cost, [&](std::size_t item, unsigned worker) {
          CHECK(worker < runner.threads());
          ++visits[item];
        });
      };
      visit_all();
      runner.with_team(visit_all);
      CHECK(std::ranges::all_of(visits, [](const auto& count) { return count == 2; }));
    }
  }
}

TEST(the_first_failure_reaches_the_caller) {
  Runner runner({.threads = 3});
  const auto fail_or_spin = [&](std::size_t item, unsigned) {
    if (item == 0) throw std::range_error("first");
    while (true) runner.poll();
  };
  CHECK(throws<std::range_error>([&] { runner.for_each(9, kLong, fail_or_spin); }, "first"));
}

TEST(callbacks_stop_the_work_from_the_calling_thread) {
  for (const unsigned threads : {1U, 3U}) {
    int calls = 0;
    const auto cancel = [&, caller = std::this_thread::get_id()] {
      CHECK(std::this_thread::get_id() == caller);
      return ++calls == 3;
    };
    Runner runner({.threads = threads, .cancel = cancel});
    CHECK(throws<Cancelled>([&] { spin(runner); }));
  }
}

TEST(unfinished_work_never_returns) {
  Runner runner({.threads = 3}, 0.01);
  bool timed_out = false;
  try {
    spin(runner);
  } catch (const detail::OutOfTime&) {
    timed_out = true;
  }
  CHECK(timed_out);
}

TEST(calls_are_safe_from_several_threads_and_inside_openmp) {
  std::mt19937 random(2);
  const Code code = testing::random_code(random, 24, 60, 0.3, 1, Quantizer::boolean());
  const auto witnesses = [&](unsigned threads) {
    return std::pair(verify_disjunct(code, 2, {.run = {threads}}).witness,
                     verify_separable(code, 2, {.run = {threads}}).witness);
  };
  const auto expected = witnesses(1);
  CHECK(expected.first.has_value());
  std::atomic<int> agreed = 0;
  std::vector<std::thread> callers(4);
  for (auto& caller : callers) caller = std::thread([&] { agreed += witnesses(2) == expected ? 1 : 0; });
  for (auto& caller : callers) caller.join();
  CHECK(agreed == 4);
#ifdef _OPENMP
  const int setting = omp_get_max_threads();
#pragma omp parallel for num_threads(2)
  for (unsigned threads = 0; threads < 4; ++threads)
    agreed += default_threads() == 1 && witnesses(threads) == expected ? 1 : 0;
  CHECK(agreed == 8 && omp_get_max_threads() == setting);
#endif
}

TEST(the_tightest_cgroup_quota_counts) {
  const auto root = std::filesystem::temp_directory_path() / ("sqgt-cgroup-" + std::to_string(std::random_device()()));
  std::filesystem::create_directories(root / "jobs/one");
  std::filesystem::create_directories(root / "cpu");
  std::ofstream(root / "jobs/cpu.max") << "250000 100000\n";
  std::ofstream(root / "jobs/one/cpu.max") << "max 100000\n";
  std::ofstream(root / "cpu/cpu.cfs_quota_us") << "50000\n";
  std::ofstream(root / "cpu/cpu.cfs_period_us") << "100000\n";
  const auto cores = [&](const char* text) {
    std::istringstream membership(text);
    return detail::cgroup_cores(membership, root.string());
  };
  const bool right =
      cores("0::/jobs/one\n") == 3 && cores("4:cpu,cpuacct:/gone\n") == 1 && !cores("0::/\n3:cpuset:/\n");
  std::filesystem::remove_all(root);
  CHECK(right);
}
