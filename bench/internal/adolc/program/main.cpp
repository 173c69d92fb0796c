// The cases with ADOL-C. Its tracing is slow and its replay is quick, so each case
// traces the part that repeats once, and replays it: a step, some faces or a path.
#include <adolc/adolc.h>

#include <optional>

#ifdef __GLIBC__
#include <malloc.h>
#endif

#include "cases.hpp"

template <class A, class B>
adouble choose(const adouble& condition, const A& a, const B& b) {
  adouble chosen;
  condassign(chosen, condition, a, b);
  return chosen;
}

// A Trace is a function on one of ADOL-C's tapes.
class Trace {
 public:
  // The body names each output, and takes at most so many operations.
  template <class Body>
  Trace(const double* at, int inputs, size_t operations, Body body) : inputs(inputs) {
    operations += 4 * size_t(inputs) + 1000;
    if (4 * operations > UINT32_MAX) throw Misuse("this size is more than ADOL-C's buffers hold");
    trace_on(tag, 0, operations, 4 * operations, operations, 2 * operations);
    {
      std::vector<adouble> x(inputs);
      for (int i = 0; i < inputs; i++) x[i] <<= at[i];
      body(x.data(), [&](adouble& y) {
        double value;
        y >>= value;
        outputs++;
      });
    }
    trace_off();
    values.resize(outputs);
    std::vector<size_t> s = stats();
    if (s[OP_FILE_ACCESS] || s[LOC_FILE_ACCESS] || s[VAL_FILE_ACCESS]) throw std::runtime_error("the tape did not stay in memory");
  }

  ~Trace() { removeTape(tag, ADOLC_REMOVE_COMPLETELY); }

  // forward returns the first output.
  double forward(const double* x) {
    check(zos_forward(tag, outputs, inputs, 1, x, values.data()));
    return values[0];
  }

  // reverse is at the point of the last forward.
  void reverse(double* gradient, double* seeds) { check(fos_reverse(tag, outputs, inputs, seeds, gradient)); }

  double bytes() const {
    std::vector<size_t> s = stats();
    return s[NUM_OPERATIONS] + s[NUM_LOCATIONS] * sizeof(locint) +
           (s[NUM_VALUES] + s[TAY_STACK_SIZE] + 2 * s[NUM_MAX_LIVES]) * sizeof(double);
  }

 private:
  static constexpr short tag = 1;
  int inputs, outputs = 0;
  std::vector<double> values;

  static void check(int code) {
    if (code < 0) throw std::runtime_error("the tape does not hold at this point");
  }

  static std::vector<size_t> stats() {
    std::vector<size_t> s(STAT_SIZE);
    tapestats(tag, s.data());
    return s;
  }
};

volatile double sink;  // keeps the plain code from being optimised away

// The plain code goes forward and keeps every state. The sweep replays each step from its state.
Run gradient(const Burgers& p) {
  Run run;
  std::vector<std::vector<double>> states{p.initial()};
  const int size = 2 * p.points();
  run.primal = seconds([&] { sink = p.objective(states[0]); });
  run.gradient.resize(size);

  std::optional<Trace> trace;
  run.record = seconds([&] {
    for (int step = 1; step <= p.steps; step++) {
      double* next = states.emplace_back(size).data();
      p.advance(next, states[step - 1].data()), p.boundary(next, step);
    }
    trace.emplace(states.back().data(), size, 4 * size_t(size), [&](adouble* x, auto output) {
      adouble y = p.norm(x);
      output(y);
    });
    run.objective = trace->forward(states.back().data());
  });
  double seed = 1;
  run.reverse = seconds([&] { trace->reverse(run.gradient.data(), &seed); });
  run.record += seconds([&] {
    trace.emplace(states[0].data(), size, 32 * size_t(size), [&](adouble* x, auto output) {
      std::vector<adouble> next(size);
      p.advance(next.data(), x);
      p.interior([&](int k) { output(next[k]), output(next[p.points() + k]); });
    });
  });
  run.reverse += seconds([&] {
    std::vector<double> seeds;
    for (int step = p.steps - 1; step >= 0; step--) {
      seeds.clear();
      p.interior([&](int k) { seeds.push_back(run.gradient[k]), seeds.push_back(run.gradient[p.points() + k]); });
      trace->forward(states[step].data());
      trace->reverse(run.gradient.data(), seeds.data());
    }
  });
  run.bytes = trace->bytes() + double(states.size()) * size * sizeof(double);
  return run;
}

// A tape has enough faces to hide the cost of a call, and few enough to stay in the cache.
Run gradient(const Flux& p) {
  Run run;
  const std::vector<double> states = p.initial();
  const int faces = p.n - 1, batch = 64;
  run.primal = seconds([&] { sink = Flux::objective(states.data(), faces); });
  run.gradient.resize(states.size());

  std::optional<Trace> trace;
  std::vector<double> part;
  for (int first = 0; first < faces; first += batch) {
    const int count = std::min(batch, faces - first), size = Flux::width * (count + 1);
    const double* x = &states[Flux::width * first];
    run.record += seconds([&] {
      if (first == 0 || count < batch) {
        trace.emplace(x, size, 400 * count, [&](adouble* x, auto output) {
          adouble y = Flux::objective(x, count);
          output(y);
        });
        part.resize(size);
      }
      run.objective += trace->forward(x);
    });
    run.reverse += seconds([&] {
      double seed = 1;
      trace->reverse(part.data(), &seed);
      for (int i = 0; i < size; i++) run.gradient[Flux::width * first + i] += part[i];
    });
    if (first == 0) run.bytes = trace->bytes() + run.gradient.size() * sizeof(double);
  }
  return run;
}

// The shocks are inputs too, so that one tape serves all paths.
Run gradient(const Libor& p) {
  Run run;
  std::vector<double> x = p.initial(), part(p.n + p.steps);
  run.primal = seconds([&] { sink = p.objective(x); });
  run.gradient.resize(p.n);
  x.resize(p.n + p.steps);

  std::optional<Trace> trace;
  run.record = seconds([&] {
    trace.emplace(x.data(), x.size(), 16 * size_t(p.n) * (p.steps + 1), [&](adouble* x, auto output) {
      adouble y = p.path(x, x + p.n);
      output(y);
    });
  });
  for (int path = 0; path < p.paths; path++) {
    std::copy_n(&p.shocks[size_t(path) * p.steps], p.steps, &x[p.n]);
    run.record += seconds([&] { run.objective += trace->forward(x.data()) / p.paths; });
    run.reverse += seconds([&] {
      double seed = 1.0 / p.paths;
      trace->reverse(part.data(), &seed);
      for (int i = 0; i < p.n; i++) run.gradient[i] += part[i];
    });
  }
  run.bytes = trace->bytes();
  return run;
}

template <class Case>
void run(Command& command) {
  int repeat = command.take("-repeat", 1, 1, 1 << 30);
  if (command.take("-workers", 1, 1, 4096) > 1) std::fputs("adolc: the library is not built for threads, so one worker runs\n", stderr);
  command.take("-ranks", 1, 1, 1);
  Case problem(command);
  command.finish();
  report(repeat, 1, [&] { return gradient(problem); });
}

int main(int argc, char** argv) try {
#ifdef __GLIBC__
  // Every sweep allocates, and would otherwise fault its pages in again.
  mallopt(M_MMAP_MAX, 0), mallopt(M_TRIM_THRESHOLD, -1);
#endif
  Command command(argc, argv);
  if (command.name == "burgers") {
    run<Burgers>(command);
  } else if (command.name == "flux") {
    run<Flux>(command);
  } else if (command.name == "libor") {
    run<Libor>(command);
  } else {
    throw Misuse("there is no case " + command.name + "; take burgers, flux or libor");
  }
} catch (const std::exception& e) {
  std::fprintf(stderr, "adolc: %s\n", e.what());
  return dynamic_cast<const Misuse*>(&e) ? 2 : 1;
}
