#include "common/parallel.hpp"

#include <exception>
#include <mutex>
#include <thread>
#include <vector>

namespace choiceopt {
namespace {

// How many more threads the crew in scope may run.
thread_local std::atomic<int>* spare_threads = nullptr;

bool hire(std::atomic<int>& spare) {
  for (int left = spare; left > 0;)
    if (spare.compare_exchange_weak(left, left - 1)) return true;
  return false;
}

}  // namespace

Crew::Crew(int threads) : spare_(threads - 1) {
  if (!spare_threads) spare_threads = &spare_;
}

Crew::~Crew() {
  if (spare_threads == &spare_) spare_threads = nullptr;
}

void parallel_for(int count, const std::function<void(int)>& task) {
  std::atomic<int>* const spare = spare_threads;
  std::atomic<int> next{0};
  std::exception_ptr failure;
  std::once_flag failed;
  auto attempt = [&](int index) {
    try {
      task(index);
    } catch (...) {
      std::call_once(failed, [&] { failure = std::current_exception(); });
      next = count;
    }
  };
  auto help = [&] {
    spare_threads = spare;
    for (int index = next++; index < count; index = next++) attempt(index);
    ++*spare;
  };
  std::vector<std::thread> helpers;
  for (int index = next++; index < count; index = next++) {
    try {
      for (int left = count - next; spare && left > 0 && hire(*spare); --left)
        helpers.emplace_back(help);
    } catch (const std::exception&) {
      // The system has no more threads to give; those already running do all the work.
    }
    attempt(index);
  }
  if (!helpers.empty()) {
    ++*spare;  // while this thread waits, another may run in its place
    for (auto& helper : helpers) helper.join();
    --*spare;
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace choiceopt
