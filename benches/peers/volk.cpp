// VOLK's kernel for the trellis, with the trace back that its users write.
#include <volk/volk.h>

#include <cstring>

#include "viterbi.hpp"

static void viterbi(Pass &pass) {
  alignas(64) static unsigned char metrics[2][64], branches[64], decisions[8 * STEPS];
  for (int i = 0; i < 64; i++) branches[i] = __builtin_parity(2 * (i % 32) & GENERATORS[i / 32]) ? 255 : 0;
  // Successive passes try each of its kernels, and the best counts.
  static size_t passes = 0;
  const volk_func_desc_t kernels = volk_8u_x4_conv_k7_r2_8u_get_func_desc();
  const char *kernel = kernels.impl_names[passes++ % kernels.n_impls];
  decode_frames(pass, [&](unsigned char *soft, unsigned char *message) {
    std::memset(metrics[0], 63, 64);
    metrics[0][0] = 0;
    std::memset(decisions, 0, sizeof decisions);
    volk_8u_x4_conv_k7_r2_8u_manual(metrics[1], metrics[0], soft, decisions, MESSAGE_BITS, 6, branches, kernel);
    for (unsigned bit = MESSAGE_BITS, path = 0; bit-- > 0;) {
      uint64_t word;
      std::memcpy(&word, decisions + 8 * (bit + 6), 8);
      path = path >> 1 | (word >> (path >> 2) & 1) << 7;
      message[bit / 8] = path;
    }
  });
}

int main(int argc, char **argv) { return serve(argc, argv, {{"viterbi", viterbi}, {"viterbi-single", viterbi}}); }
