// The driver protocol of docs/performance.md, and test data, for peers written in C or C++.
#pragma once
#include <cmath>
#include <cstdio>
#include <ctime>
#include <functional>
#include <iostream>
#include <map>
#include <random>
#include <string>

// One pass: the work done in the time measured, and the errors in its output.
struct Pass {
  double units = 0, seconds = 0;
  long errors = 0, trials = 0;

  template <class Work> void time(Work work) {
    const double start = now();
    work();
    seconds += now() - start;
  }

  void count(bool wrong) { errors += wrong, trials++; }

  static double now() {
    timespec t;
    clock_gettime(CLOCK_PROCESS_CPUTIME_ID, &t);
    return t.tv_sec + 1e-9 * t.tv_nsec;
  }
};

using Works = std::map<std::string, std::function<void(Pass &)>>;

inline int serve(int argc, char **argv, const Works &works) {
  if (argc < 2) {
    for (const auto &work : works) std::puts(work.first.c_str());
    return 0;
  }
  for (std::string line; std::getline(std::cin, line);) {
    Pass pass;
    works.at(argv[1])(pass);
    std::printf("%.0f %.9f %ld %ld\n", pass.units, pass.seconds, pass.errors, pass.trials);
    std::fflush(stdout);
  }
  return 0;
}

inline std::mt19937 generator(1);

inline double normal() {
  static std::normal_distribution<double> unit;
  return unit(generator);
}

// The noise's standard deviation on a real axis, for unit-energy symbols of this many information bits.
inline double deviation(double ebn0_db, double bits) { return std::sqrt(0.5 / (bits * std::pow(10, ebn0_db / 10))); }
