// A parallel loop whose results do not depend on the number of threads.
#pragma once

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

namespace choiceopt {

// Calls task(0) ... task(count - 1), and rethrows the first exception in the caller.
template <class Task>
void parallel_for(int count, int threads, Task task) {
  std::atomic<int> next{0};
  std::exception_ptr failure;
  std::once_flag failed;
  auto work = [&] {
    try {
      for (int index = next++; index < count; index = next++) task(index);
    } catch (...) {
      std::call_once(failed, [&] { failure = std::current_exception(); });
      next = count;
    }
  };
  std::vector<std::thread> helpers;
  try {
    for (int t = 1; t < std::min(threads, count); ++t) helpers.emplace_back(work);
  } catch (const std::system_error&) {
    // The system has no more threads to give; those already running do all the work.
  }
  work();
  for (auto& helper : helpers) helper.join();
  if (failure) std::rethrow_exception(failure);
}

// Calls task(first, last) on consecutive ranges of at most `chunk` rows.
template <class Task>
void parallel_rows(int rows, int chunk, int threads, Task task) {
  parallel_for((rows + chunk - 1) / chunk, threads,
               [&](int part) { task(part * chunk, std::min(rows, (part + 1) * chunk)); });
}

// How many rows of this width make a task worth handing to another thread.
inline int rows_per_task(int width) { return std::max(1, 16384 / std::max(1, width)); }

}  // namespace choiceopt
