// Usage: HALFSPACES POINTS. Times which regions of 20 halfspaces in 4-D hold each point, leaving
// each region at the first that it breaks, and answers with the sum of their numbers from 1.
int main(int, char **args) {
  constexpr int dim = 4, sides = 20;
  const Numbers rows = read_numbers(args[1]), points = read_numbers(args[2]);
  const size_t regions = rows.size() / (sides * (dim + 1));
  serve([&](Numbers &answers) {
    answers.assign(points.size() / dim, 0);
    return seconds([&] {
      for (size_t i = 0; i < answers.size(); i++) {
        const double *q = &points[i * dim];
        double sum = 0;
        for (size_t region = 0; region < regions; region++) {
          const double *a = &rows[region * sides * (dim + 1)], *end = a + sides * (dim + 1);
          while (a < end && a[0] * q[0] + a[1] * q[1] + a[2] * q[2] + a[3] * q[3] <= a[4]) a += dim + 1;
          if (a == end) sum += region + 1;
        }
        answers[i] = sum;
      }
    });
  });
}
