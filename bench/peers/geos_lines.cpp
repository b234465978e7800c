// Usage: LINES POINTS. Times the nearest line to each point, by an STRtree, and then its closest point. It
// answers with the distance to that point. A line is a count of vertices, and then those.
// flags: -I$PEERS/include -L$PEERS/lib -Wl,-rpath,$PEERS/lib
#include <geos_c.h>

#include <cmath>

int main(int, char **args) {
  const Numbers lines = read_numbers(args[1]), places = read_numbers(args[2]);
  GEOSContextHandle_t geos = GEOS_init_r();
  GEOSSTRtree *tree = GEOSSTRtree_create_r(geos, 10);
  for (const double *at = lines.data(); at < lines.data() + lines.size(); at += 1 + 2 * size_t(*at)) {
    GEOSGeometry *line = GEOSGeom_createLineString_r(geos, GEOSCoordSeq_copyFromBuffer_r(geos, at + 1, *at, 0, 0));
    GEOSSTRtree_insert_r(geos, tree, line, line);
  }
  // Making the points is not timed.
  std::vector<GEOSGeometry *> points;
  for (size_t i = 0; i < places.size(); i += 2) points.push_back(GEOSGeom_createPointFromXY_r(geos, places[i], places[i + 1]));
  serve([&](Numbers &answers) {
    answers.resize(points.size());
    return seconds([&] {
      for (size_t i = 0; i < points.size(); i++) {
        const GEOSGeometry *line = GEOSSTRtree_nearest_r(geos, tree, points[i]);
        GEOSCoordSequence *ends = GEOSNearestPoints_r(geos, line, points[i]);
        double x, y;
        GEOSCoordSeq_getXY_r(geos, ends, 0, &x, &y);
        GEOSCoordSeq_destroy_r(geos, ends);
        answers[i] = std::hypot(x - places[2 * i], y - places[2 * i + 1]);
      }
    });
  });
}
