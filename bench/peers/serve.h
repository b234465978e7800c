// This text is put before each C++ peer. peer.go describes the exchange.
#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <fstream>
#include <string>
#include <vector>

using Numbers = std::vector<double>;

inline Numbers read_numbers(const char *path) {
  std::ifstream file(path, std::ios::binary | std::ios::ate);
  Numbers numbers(file.tellg() / sizeof(double));
  file.seekg(0).read(reinterpret_cast<char *>(numbers.data()), numbers.size() * sizeof(double));
  return numbers;
}

inline void send(const Numbers &numbers) {
  std::fwrite(numbers.data(), sizeof(double), numbers.size(), stdout);
  std::fflush(stdout);
}

template <class Work> double seconds(Work work) {
  auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

// round fills in the answers and returns the seconds that count.
template <class Round> void serve(Round round) {
  Numbers answers;
  for (send({0}); std::getchar() != EOF; send(answers)) {
    double took = round(answers);
    send({took, double(answers.size())});
  }
}
