// The command line and the JSON of `backflow run`.
#pragma once

#include <sys/resource.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <cstdio>
#include <limits>
#include <map>
#include <stdexcept>
#include <string>
#include <vector>

struct Misuse : std::runtime_error {
  using std::runtime_error::runtime_error;
};

class Command {
 public:
  std::string name;

  Command(int argc, char** argv) {
    if (argc < 3 || std::string(argv[1]) != "run") throw Misuse("usage: run burgers|flux|libor [flags]");
    name = argv[2];
    for (int i = 3; i < argc; i++) {
      std::string flag = argv[i];
      size_t equals = flag.find('=');
      if (flag == "-json") continue;  // the only form of output
      if (equals != std::string::npos) {
        flags[flag.substr(0, equals)] = flag.substr(equals + 1);
      } else if (++i < argc) {
        flags[flag] = argv[i];
      } else {
        throw Misuse(flag + " needs a value");
      }
    }
  }

  // take removes a flag and returns its value.
  uint64_t take(const std::string& flag, uint64_t otherwise, uint64_t least, uint64_t most) {
    auto given = flags.extract(flag);
    Misuse wrong(flag + " must be from " + std::to_string(least) + " to " + std::to_string(most));
    uint64_t value = otherwise;
    if (given) {
      const std::string& text = given.mapped();
      if (text.empty() || text.find_first_not_of("0123456789") != std::string::npos) throw wrong;
      try {
        value = std::stoull(text);
      } catch (const std::out_of_range&) {
        throw wrong;
      }
    }
    if (value < least || value > most) throw wrong;
    return value;
  }

  // finish refuses the flags that nobody has taken.
  void finish() const {
    if (!flags.empty()) throw Misuse(name + " has no flag " + flags.begin()->first);
  }

 private:
  std::map<std::string, std::string> flags;
};

template <class Work>
double seconds(Work work) {
  auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

// A Run is one gradient and what it took.
struct Run {
  double objective = 0, primal = 0, record = 0, reverse = 0, bytes = 0;
  std::vector<double> gradient;
};

// report prints the last of some runs, with the best times of all.
template <class Once>
void report(int repeat, int workers, Once once) {
  Run run;
  double primal = std::numeric_limits<double>::infinity(), record = primal, reverse = primal;
  for (int i = 0; i < repeat; i++) {
    run = once();
    primal = std::min(primal, run.primal), record = std::min(record, run.record), reverse = std::min(reverse, run.reverse);
  }
  double sum = 0, squares = 0;
  for (double g : run.gradient) sum += g, squares += g * g;
  if (!std::isfinite(run.objective + squares)) throw std::runtime_error("the result is not finite");
  rusage usage{};
  getrusage(RUSAGE_SELF, &usage);
#ifndef __APPLE__
  usage.ru_maxrss *= 1024;
#endif
  std::printf(
      "{\"objective\": %.17g, \"gradient_sum\": %.17g, \"gradient_norm\": %.17g, \"primal_s\": %.9g, \"record_s\": %.9g, "
      "\"reverse_s\": %.9g, \"tape_bytes\": %.0f, \"peak_rss_bytes\": %ld, \"ranks\": 1, \"workers\": %d}\n",
      run.objective, sum, std::sqrt(squares), primal, record, reverse, run.bytes, usage.ru_maxrss, workers);
}
