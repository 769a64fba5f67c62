// Phil Karn's libfec.
extern "C" {
#include <fec.h>
}

#include <numeric>

#include "viterbi.hpp"

static void viterbi(Pass &pass) {
  void *decoder = create_viterbi27(MESSAGE_BITS);
  decode_frames(pass, [&](unsigned char *soft, unsigned char *message) {
    init_viterbi27(decoder, 0);
    update_viterbi27_blk(decoder, soft, STEPS);
    chainback_viterbi27(decoder, message, MESSAGE_BITS, 0);
  });
  delete_viterbi27(decoder);
}

static void reed_solomon(Pass &pass, int k) {
  void *codec = init_rs_char(8, 0x11d, 1, 1, 255 - k, 0);
  std::vector<int> places(255);
  std::iota(places.begin(), places.end(), 0);
  for (int frame = 0; frame < 1000; frame++) {
    Bytes sent = random_bytes(255);
    encode_rs_char(codec, sent.data(), sent.data() + k);
    Bytes word = sent;
    std::shuffle(places.begin(), places.end(), generator);
    for (int error = 0; error < (255 - k) / 2; error++) word[places[error]] ^= 1 + generator() % 255;
    pass.time([&] { decode_rs_char(codec, word.data(), nullptr, 0); });
    pass.units += k;
    pass.count(word != sent);
  }
  free_rs_char(codec);
}

int main(int argc, char **argv) {
  return serve(argc, argv, {
      {"viterbi", viterbi},
      {"reed-solomon-223", [](Pass &pass) { reed_solomon(pass, 223); }},
      {"reed-solomon-133", [](Pass &pass) { reed_solomon(pass, 133); }},
  });
}
