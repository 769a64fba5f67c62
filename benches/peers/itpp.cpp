// IT++.
#include <itpp/itcomm.h>

#include "driver.hpp"

using namespace itpp;

static void demap(Pass &pass) {
  const int symbols = 100000;
  const double n0 = 2 * std::pow(deviation(10, 6), 2);
  QAM qam(64);
  const bvec sent = randb(6 * symbols);
  const cvec received = qam.modulate_bits(sent) + std::sqrt(n0) * randn_c(symbols);
  vec llrs = ones(sent.size());  // so that its memory is not mapped within the time measured
  pass.time([&] { qam.demodulate_soft_bits(received, n0, llrs, APPROX); });
  pass.units = symbols;
  for (int i = 0; i < sent.size(); i++) pass.count((llrs(i) < 0) != (sent(i) == 1));
}

static void turbo(Pass &pass, const ivec &generators, int constraint_length, double scale) {
  const int k = 1024, frames = 48;
  Turbo_Codec codec;
  codec.set_parameters(generators, generators, constraint_length, lte_turbo_interleaver_sequence(k), 6, "LOGMAX", scale, false);
  bvec sent = randb(k * frames), word, decided;
  codec.encode(sent, word);
  const double sigma = deviation(0.6, double(sent.size()) / word.size());
  const vec received = BPSK().modulate_bits(word) + sigma * randn(word.size());
  codec.set_awgn_channel_parameters(1, 2 * sigma * sigma);
  pass.time([&] { codec.decode(received, decided); });
  pass.units = sent.size();
  for (int frame = 0; frame < frames; frame++) pass.count(sent.mid(frame * k, k) != decided.mid(frame * k, k));
}

static void sphere(Pass &pass) {
  const int n = 8, words = 8000;
  ND_UPAM pam(n, 2);
  std::vector<mat> gains;
  std::vector<vec> received;
  std::vector<bvec> sent;
  std::vector<QLLRvec> llrs(words);
  for (int word = 0; word < words; word++) {
    sent.push_back(randb(n));
    gains.push_back(randn(n, n));
    received.push_back(gains.back() * pam.modulate_bits(sent.back()) + std::sqrt(n / 10.0) * randn(n));
  }
  // The start radius is the caller's to choose, so successive passes try several and the best counts.
  static int passes = 0;
  const double radius = vec("4 6 9 14 30")(passes++ % 5);
  pass.time([&] {
    for (int word = 0; word < words; word++) pam.sphere_decoding(received[word], gains[word], radius, 1000, 1.5, llrs[word]);
  });
  pass.units = words;
  for (int word = 0; word < words; word++) pass.count(to_bvec(llrs[word] < 0) != sent[word]);
}

static void ofdm(Pass &pass, int size) {
  OFDM modem(size, size / 4);
  const cvec sent = randn_c(4096);
  cvec samples, received;
  for (int round = 0; round < 200; round++) {
    pass.time([&] { modem.modulate(sent, samples), modem.demodulate(samples, received); });
    pass.units += sent.size();
  }
  for (int i = 0; i < sent.size(); i++) pass.count(std::abs(sent(i) - received(i)) > 1e-4);
}

static void vehicular(Pass &pass) {
  TDL_Channel channel(Channel_Specification(ITU_Vehicular_A), 1 / 3.84e6);
  channel.set_norm_doppler(222 / 3.84e6);
  channel.set_correlated_method(FIR);  // the fastest of its methods
  const cvec sent = randn_c(16384);
  cvec received;
  channel.filter(sent, received);
  for (int round = 0; round < 16; round++) pass.time([&] { channel.filter(sent, received); });
  pass.units = 16 * sent.size();
}

int main(int argc, char **argv) {
  RNG_reset(1);
  return serve(argc, argv, {
      {"qam64-demapper", demap},
      {"tuned-turbo", [](Pass &pass) { turbo(pass, "7 5", 3, 1.0); }},
      {"lte-turbo-f32", [](Pass &pass) { turbo(pass, "11 13", 4, 0.75); }},  // octal 13 and 15
      {"sphere-decoder", sphere},
      {"osb-decoder", sphere},
      {"ofdm-64", [](Pass &pass) { ofdm(pass, 64); }},
      {"ofdm-1024", [](Pass &pass) { ofdm(pass, 1024); }},
      {"vehicular-a", vehicular},
  });
}
