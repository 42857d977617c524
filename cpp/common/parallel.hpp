// A parallel loop whose results do not depend on the number of threads.
#pragma once

#include <algorithm>
#include <atomic>
#include <functional>

namespace choiceopt {

// Lets the loops in its scope use this many threads between them, however they nest. A thread that
// runs out of tasks in an outer loop then helps with the inner loops of the others. A crew within
// the scope of another adds no threads.
class Crew {
 public:
  explicit Crew(int threads);
  Crew(const Crew&) = delete;
  ~Crew();

 private:
  std::atomic<int> spare_;
};

// Calls task(0) ... task(count - 1) on the crew in scope, and rethrows the first exception.
void parallel_for(int count, const std::function<void(int)>& task);

// Calls task(first, last) on consecutive ranges of at most `chunk` rows.
template <class Task>
void parallel_rows(int rows, int chunk, int threads, Task task) {
  const Crew crew(threads);
  parallel_for((rows + chunk - 1) / chunk,
               [&](int part) { task(part * chunk, std::min(rows, (part + 1) * chunk)); });
}

// How many rows of this width make a task worth handing to another thread.
inline int rows_per_task(int width) { return std::max(1, 16384 / std::max(1, width)); }

}  // namespace choiceopt
