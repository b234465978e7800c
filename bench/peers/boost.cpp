// Usage: MODE RECORDS QUERIES. Times Boost's R-tree in the plane, packed from its records.
//   points, boxes: which records meet each box. It answers with the sum of their numbers from 0.
//   moves: a query is a record's number, the place that it moves to, and a place whose nearest record is then
//   found. It answers with the distance. Each round shifts the moves, as changes_small.go does.
#define BOOST_ALLOW_DEPRECATED_HEADERS
#include <boost/geometry.hpp>
#include <boost/geometry/index/rtree.hpp>
#include <boost/iterator/function_output_iterator.hpp>
#include <cmath>

namespace bg = boost::geometry;
namespace bgi = boost::geometry::index;
using Point = bg::model::point<double, 2, bg::cs::cartesian>;
using Box = bg::model::box<Point>;

Point point_at(const double *at) { return Point(at[0], at[1]); }
Box box_at(const double *at) { return Box(point_at(at), point_at(at + 2)); }

template <class Shape> auto read_records(const Numbers &numbers, size_t width, Shape (*shape_at)(const double *)) {
  std::vector<std::pair<Shape, unsigned>> records;
  for (size_t i = 0; i < numbers.size(); i += width) records.emplace_back(shape_at(&numbers[i]), i / width);
  return records;
}

template <class Record> void serve_boxes(const std::vector<Record> &records, const Numbers &queries) {
  bgi::rtree<Record, bgi::quadratic<16>> tree(records);
  serve([&](Numbers &answers) {
    answers.resize(queries.size() / 4);
    return seconds([&] {
      for (size_t i = 0; i < answers.size(); i++) {
        size_t sum = 0;
        auto add = boost::make_function_output_iterator([&](const Record &record) { sum += record.second; });
        tree.query(bgi::intersects(box_at(&queries[4 * i])), add);
        answers[i] = sum;
      }
    });
  });
}

double shifted(double x, size_t round) {
  x += 0.0625 * round;
  return x - std::floor(2 * x) / 2;
}

void serve_moves(std::vector<std::pair<Point, unsigned>> records, const Numbers &steps) {
  using Record = std::pair<Point, unsigned>;
  bgi::rtree<Record, bgi::quadratic<16>> tree(records);
  size_t round = 0;
  serve([&](Numbers &answers) {
    answers.resize(steps.size() / 5);
    double took = seconds([&] {
      for (size_t i = 0; i < answers.size(); i++) {
        const double *step = &steps[5 * i];
        Record &record = records[(size_t(step[0]) + round) % records.size()];
        tree.remove(record);
        record.first = Point(shifted(step[1], round), shifted(step[2], round));
        tree.insert(record);

        Record nearest;
        tree.query(bgi::nearest(point_at(step + 3), 1), &nearest);
        answers[i] = bg::distance(nearest.first, point_at(step + 3));
      }
    });
    round++;
    return took;
  });
}

int main(int, char **args) {
  const std::string mode = args[1];
  const Numbers records = read_numbers(args[2]), queries = read_numbers(args[3]);
  if (mode == "points") serve_boxes(read_records(records, 2, point_at), queries);
  if (mode == "boxes") serve_boxes(read_records(records, 4, box_at), queries);
  if (mode == "moves") serve_moves(read_records(records, 2, point_at), queries);
}
