// Usage: DIM POINTS DIRECTIONS. Times a scan for the farthest point along each direction, in
// float32 and in the widest vectors that the processor has. It answers with that point's position.
#include <algorithm>
#include <cmath>

#if defined(__AVX512F__)
constexpr int lanes = 16;
#elif defined(__AVX__)
constexpr int lanes = 8;
#else
constexpr int lanes = 4;
#endif
typedef float Vector __attribute__((vector_size(4 * lanes)));
typedef int Integers __attribute__((vector_size(4 * lanes)));

template <int Dim> struct Scan {
  // The scan keeps only the best score of each block, and looks for the winner in one block at the end.
  static constexpr int packs_per_block = 4, block_size = packs_per_block * lanes;
  struct Block {
    Vector columns[Dim][packs_per_block];
  };
  std::vector<Block> blocks;
  size_t count;

  // The points are measured from the first, which keeps their digits. Copies of it fill the last block.
  explicit Scan(const Numbers &points) : count(points.size() / Dim) {
    blocks.assign((count + block_size - 1) / block_size, Block{});
    for (size_t i = 0; i < count; i++)
      for (int j = 0; j < Dim; j++)
        blocks[i / block_size].columns[j][i % block_size / lanes][i % lanes] = points[i * Dim + j] - points[j];
  }

  static Vector score(const Block &block, int pack, const float *dir) {
    Vector sum = block.columns[0][pack] * dir[0];
    for (int j = 1; j < Dim; j++) sum += block.columns[j][pack] * dir[j];
    return sum;
  }

  size_t farthest(const double *along) const {
    float dir[Dim];
    std::copy(along, along + Dim, dir);
    Vector best = Vector{} - INFINITY;
    Integers where{};
    for (int b = 0; b < int(blocks.size()); b++) {
      Vector top = score(blocks[b], 0, dir);
      for (int pack = 1; pack < packs_per_block; pack++) {
        Vector sum = score(blocks[b], pack, dir);
        top = sum > top ? sum : top;
      }
      where = top > best ? Integers{} + b : where;
      best = top > best ? top : best;
    }

    int lane = 0, pack = 0;
    for (int i = 1; i < lanes; i++)
      if (best[i] > best[lane]) lane = i;
    const Block &block = blocks[where[lane]];
    for (int i = 1; i < packs_per_block; i++)
      if (score(block, i, dir)[lane] > score(block, pack, dir)[lane]) pack = i;
    size_t position = size_t(where[lane]) * block_size + pack * lanes + lane;
    return position < count ? position : 0;
  }
};

template <int Dim> void run(const Numbers &points, const Numbers &directions) {
  Scan<Dim> scan(points);
  serve([&](Numbers &answers) {
    answers.resize(directions.size() / Dim);
    return seconds([&] {
      for (size_t i = 0; i < answers.size(); i++) answers[i] = scan.farthest(&directions[i * Dim]);
    });
  });
}

int main(int, char **args) {
  (std::stoi(args[1]) == 6 ? run<6> : run<8>)(read_numbers(args[2]), read_numbers(args[3]));
}
