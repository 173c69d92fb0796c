// The cases of `backflow run`, for any type of number.
#pragma once

#include <cmath>
#include <vector>

#include "command.hpp"
#include "shocks.hpp"

// choose returns a if the condition is positive, and otherwise b. A number whose
// tape is replayed overloads it, since a branch would be frozen.
template <class Real, class A, class B>
Real choose(const Real& condition, const A& a, const B& b) {
  if (condition > 0) return a;
  return b;
}

struct Burgers {
  static constexpr double timeStep = 1e-4, reynolds = 1000;
  int n, steps;

  explicit Burgers(Command& c) : n(c.take("-n", 601, 3, 3000)), steps(c.take("-steps", 32, 0, 1 << 27)) {}

  int points() const { return n * n; }

  // A state is all of u and then all of v.
  std::vector<double> initial() const {
    std::vector<double> state(2 * points());
    for (int k = 0; k < points(); k++) exact(state.data(), k % n, k / n, 0);
    return state;
  }

  template <class Real>
  void exact(Real* state, int i, int j, int step) const {
    double h = 1.0 / (n - 1), x = i * h, y = j * h, t = step * timeStep;
    state[j * n + i] = (x + y - 2 * x * t) / (1 - 2 * t * t);
    state[points() + j * n + i] = (x - y - 2 * y * t) / (1 - 2 * t * t);
  }

  template <class Real>
  void boundary(Real* state, int step) const {
    for (int i = 0; i < n; i++) {
      exact(state, i, 0, step), exact(state, i, n - 1, step);
      exact(state, 0, i, step), exact(state, n - 1, i, step);
    }
  }

  template <class Visit>
  void interior(Visit visit) const {
    for (int j = 1; j < n - 1; j++)
      for (int k = j * n + 1; k < (j + 1) * n - 1; k++) visit(k);
  }

  // advance sets the interior of the next state.
  template <class Real>
  void advance(Real* next, const Real* state) const {
    const double h = 1.0 / (n - 1), a = timeStep / h, b = timeStep / (reynolds * h * h);
    const Real *u = state, *v = state + points();
    interior([&](int k) {
      const Real left = -u[k], down = -v[k];
      for (int field : {0, points()}) {
        const Real* w = state + field;
        const Real dx = choose(left, w[k + 1] - w[k], w[k] - w[k - 1]), dy = choose(down, w[k + n] - w[k], w[k] - w[k - n]);
        next[field + k] = w[k] - a * (u[k] * dx + v[k] * dy) + b * (w[k - 1] + w[k + 1] + w[k - n] + w[k + n] - 4 * w[k]);
      }
    });
  }

  template <class Real>
  Real norm(const Real* state) const {
    const Real *u = state, *v = state + points();
    Real sum = 0;
    interior([&](int k) { sum += u[k] * u[k] + v[k] * v[k]; });
    return sqrt(sum);
  }

  double objective(std::vector<double> state) const {
    std::vector<double> next(state.size());
    for (int step = 1; step <= steps; step++) {
      advance(next.data(), state.data()), boundary(next.data(), step);
      state.swap(next);
    }
    return norm(state.data());
  }
};

struct Flux {
  static constexpr double gamma = 1.4, sx = 0.6, sy = 0.8;
  static constexpr int width = 4;
  int n;

  explicit Flux(Command& c) : n(c.take("-n", 300000, 2, 50000000)) {}

  std::vector<double> initial() const {
    std::vector<double> states;
    for (double i = 0; i < n; i++)
      states.insert(states.end(), {1 + 0.1 * sin(i), 0.6 + 0.1 * cos(i), 0.1 * sin(2 * i), 2.5 + 0.1 * cos(3 * i)});
    return states;
  }

  template <class Real>
  static void roe(Real* f, const Real* left, const Real* right) {
    const Real &rhoL = left[0], &rhoR = right[0];
    const Real uL = left[1] / rhoL, vL = left[2] / rhoL, uR = right[1] / rhoR, vR = right[2] / rhoR;
    const Real pL = (gamma - 1) * (left[3] - rhoL * (uL * uL + vL * vL) / 2);
    const Real pR = (gamma - 1) * (right[3] - rhoR * (uR * uR + vR * vR) / 2);
    const Real hL = (left[3] + pL) / rhoL, hR = (right[3] + pR) / rhoR;
    const double area = std::sqrt(sx * sx + sy * sy), nx = sx / area, ny = sy / area;

    const Real r = sqrt(rhoR / rhoL), rho = r * rhoL;
    const Real u = (uL + r * uR) / (1 + r), v = (vL + r * vR) / (1 + r), h = (hL + r * hR) / (1 + r);
    const Real kinetic = (u * u + v * v) / 2, c2 = (gamma - 1) * (h - kinetic), c = sqrt(c2), un = u * nx + v * ny;

    const Real dp = pR - pL, du = uR - uL, dv = vR - vL, dn = du * nx + dv * ny;
    const Real plus = fabs(un + c) * (dp + rho * c * dn) / (2 * c2), minus = fabs(un - c) * (dp - rho * c * dn) / (2 * c2);
    const Real entropy = fabs(un) * (rhoR - rhoL - dp / c2);
    const Real shearX = fabs(un) * rho * (du - dn * nx), shearY = fabs(un) * rho * (dv - dn * ny);
    const Real mass = plus + minus + entropy, acoustic = (plus - minus) * c;

    const Real qL = rhoL * (uL * sx + vL * sy), qR = rhoR * (uR * sx + vR * sy);
    f[0] = (qL + qR - area * mass) / 2;
    f[1] = (qL * uL + qR * uR + (pL + pR) * sx - area * (mass * u + acoustic * nx + shearX)) / 2;
    f[2] = (qL * vL + qR * vR + (pL + pR) * sy - area * (mass * v + acoustic * ny + shearY)) / 2;
    f[3] = (qL * hL + qR * hR - area * ((plus + minus) * h + acoustic * un + entropy * kinetic + u * shearX + v * shearY)) / 2;
  }

  // objective is that of the first so many faces.
  template <class Real>
  static Real objective(const Real* states, int faces) {
    Real sum = 0, f[width];
    for (int i = 0; i < faces; i++) {
      roe(f, states + width * i, states + width * (i + 1));
      sum += f[0] * f[1] + f[2] * f[3];
    }
    return sum;
  }
};

struct Libor {
  static constexpr double period = 0.25, notional = 100, meanShock = 0.3;
  int n, steps, paths;
  std::vector<double> volatility, shocks;

  explicit Libor(Command& c)
      : n(c.take("-n", 80, 2, 1000)), steps(n / 2), paths(c.take("-paths", 10000, 1, (1 << 27) / steps)), volatility(n, 0.2) {
    uint64_t seed = c.take("-seed", 1, 0, UINT64_MAX);
    Ziggurat normal;
    for (int path = 0; path < paths; path++) {
      Pcg source(seed, path);
      for (int k = 0; k < steps; k++) shocks.push_back(meanShock + normal.draw(source));
    }
  }

  std::vector<double> initial() const { return std::vector<double>(n, 0.05); }

  // path returns the discounted payoff of one scenario, and overwrites the rates.
  template <class Real, class Shock>
  Real path(Real* rates, const Shock* shock) const {
    for (int step = 0; step < steps; step++) {
      const Shock dw = std::sqrt(period) * shock[step];
      Real drift = 0;
      for (int i = step + 1; i < n; i++) {
        double sigma = volatility[i - step - 1];
        drift += sigma - sigma / (1 + period * rates[i]);
        rates[i] *= exp(sigma * (period * drift + (dw - period / 2 * sigma)));
      }
    }
    Real value = 0, bond = 1, annuity = 0, account = 1;
    int next = steps;
    for (int tenths : {1, 2, 5, 7, 10}) {
      for (; next < steps + ((n - steps) * tenths + 9) / 10; next++) {
        bond /= 1 + period * rates[next];
        annuity += period * bond;
      }
      for (double strike : {0.045, 0.05, 0.055}) {
        const Real swap = 1 - bond - strike * annuity, nothing = 0;
        value += notional * choose(swap, swap, nothing);
      }
    }
    for (int i = 0; i < steps; i++) account *= 1 + period * rates[i];
    return value / account;
  }

  double objective(const std::vector<double>& today) const {
    double sum = 0;
    std::vector<double> rates;
    for (int i = 0; i < paths; i++) rates = today, sum += path(rates.data(), &shocks[size_t(i) * steps]);
    return sum / paths;
  }
};
