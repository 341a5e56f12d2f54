// Times the stages of a search.
#pragma once

#include <chrono>
#include <utility>

namespace possum {

// Measures elapsed time in consecutive laps.
class Stopwatch {
  public:
    // Returns the seconds since the last call or since construction, and starts a new lap.
    double lap() {
        const auto now = std::chrono::steady_clock::now();
        return std::chrono::duration<double>(now - std::exchange(since_, now)).count();
    }

  private:
    std::chrono::steady_clock::time_point since_ = std::chrono::steady_clock::now();
};

}  // namespace possum
