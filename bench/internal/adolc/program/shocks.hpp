// The random numbers of the LIBOR case. They must be those of Go's math/rand/v2,
// so that the two programs price the same paths.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstdlib>

// Pcg is O'Neill's generator with 128 bits of state and the DXSM output.
class Pcg {
 public:
  Pcg(uint64_t high, uint64_t low) : state(wide(high, low)) {}

  uint64_t bits() {
    state = state * wide(2549297995355413924u, 4865540595714422341u) + wide(6364136223846793005u, 1442695040888963407u);
    uint64_t x = state >> 64;
    x = (x ^ x >> 32) * 0xda942042e4dd58b5u;
    return (x ^ x >> 48) * (uint64_t(state) | 1);
  }

  double uniform() { return std::ldexp(double(bits() << 11 >> 11), -53); }

 private:
  static unsigned __int128 wide(uint64_t high, uint64_t low) { return (unsigned __int128)high << 64 | low; }
  unsigned __int128 state;
};

// Ziggurat is Marsaglia and Tsang's normal distribution, in 128 layers of equal area.
class Ziggurat {
 public:
  Ziggurat() {
    double edge[layers] = {};
    edge[layers - 1] = tail;
    for (int i = layers - 2; i > 0; i--) edge[i] = std::sqrt(-2 * std::log(area / edge[i + 1] + bell(edge[i + 1])));
    for (int i = 0; i < layers; i++) {
      double outer = i ? edge[i] : area / bell(tail), inner = i ? edge[i - 1] : tail;
      safe[i] = std::ldexp(inner / outer, 31), width[i] = std::ldexp(outer, -31), height[i] = bell(edge[i]);
    }
  }

  double draw(Pcg& source) const {
    for (;;) {
      uint64_t bits = source.bits();
      int64_t across = int32_t(bits);
      int i = (bits >> 32) % layers;
      double x = across * double(width[i]);
      if (std::abs(across) < safe[i]) return x;
      if (i == 0) return std::copysign(tail + excess(source), x);
      if (height[i] + float(source.uniform()) * (height[i - 1] - height[i]) < float(bell(x))) return x;
    }
  }

 private:
  static constexpr int layers = 128;
  static constexpr double tail = 3.442619855899, area = 9.91256303526217e-3;

  static double bell(double x) { return std::exp(-0.5 * x * x); }

  static double excess(Pcg& source) {
    for (;;) {
      double x = -std::log(source.uniform()) / tail;
      if (-2 * std::log(source.uniform()) >= x * x) return x;
    }
  }

  int64_t safe[layers];
  float width[layers], height[layers];
};
