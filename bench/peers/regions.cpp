// Usage: DIM HALFSPACES POINTS. Times which regions, of 20 halfspaces in 4-D or 40 in 8-D, hold each point,
// leaving each region at the first that it breaks, and answers with the sum of their numbers from 1.
template <int dim> bool satisfies(const double *a, const double *q) {
  double product = 0;
  for (int j = 0; j < dim; j++) product += a[j] * q[j];
  return product <= a[dim];
}

template <int dim, int sides> void serve_regions(const Numbers &rows, const Numbers &points) {
  const size_t regions = rows.size() / (sides * (dim + 1));
  serve([&](Numbers &answers) {
    answers.assign(points.size() / dim, 0);
    return seconds([&] {
      for (size_t i = 0; i < answers.size(); i++) {
        const double *q = &points[i * dim];
        double sum = 0;
        for (size_t region = 0; region < regions; region++) {
          const double *a = &rows[region * sides * (dim + 1)], *end = a + sides * (dim + 1);
          while (a < end && satisfies<dim>(a, q)) a += dim + 1;
          if (a == end) sum += region + 1;
        }
        answers[i] = sum;
      }
    });
  });
}

int main(int, char **args) {
  const Numbers rows = read_numbers(args[2]), points = read_numbers(args[3]);
  if (std::atoi(args[1]) == 4) serve_regions<4, 20>(rows, points);
  if (std::atoi(args[1]) == 8) serve_regions<8, 40>(rows, points);
}
