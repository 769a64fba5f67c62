// The Viterbi work, for decoders that take a byte for each bit: 0 for a sure 0, and 255 for a sure 1.
#pragma once
#include <algorithm>
#include <vector>

#include "driver.hpp"

using Bytes = std::vector<unsigned char>;

const int MESSAGE_BITS = 2048, STEPS = MESSAGE_BITS + 6;
// (133, 171), with D⁰ as the lowest bit.
const int GENERATORS[2] = {0155, 0117};

inline Bytes random_bytes(int count) {
  Bytes bytes(count);
  for (auto &byte : bytes) byte = generator();
  return bytes;
}

// Times `decode(soft, message)`, which writes the message with its first bit highest.
template <class Decode> void decode_frames(Pass &pass, Decode decode) {
  const int batch = 16;
  const double sigma = deviation(3, double(MESSAGE_BITS) / (2 * STEPS));
  for (int round = 0; round < 64; round++) {
    std::vector<Bytes> sent, soft(batch), decided(batch, Bytes(MESSAGE_BITS / 8));
    for (Bytes &samples : soft) {
      sent.push_back(random_bytes(MESSAGE_BITS / 8));
      unsigned state = 0;
      for (int step = 0; step < STEPS; step++) {
        state = state << 1 | (step < MESSAGE_BITS ? sent.back()[step / 8] >> (7 - step % 8) & 1 : 0);
        for (int taps : GENERATORS) {
          const double sample = 2 * __builtin_parity(state & taps) - 1 + sigma * normal();
          samples.push_back(std::clamp(128 + 64 * sample, 0.0, 255.0));
        }
      }
    }
    pass.time([&] {
      for (int frame = 0; frame < batch; frame++) decode(soft[frame].data(), decided[frame].data());
    });
    pass.units += batch * MESSAGE_BITS;
    for (int frame = 0; frame < batch; frame++) pass.count(sent[frame] != decided[frame]);
  }
}
