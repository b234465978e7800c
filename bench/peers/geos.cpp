// Usage: POLYGONS POINTS. Times which polygons hold each point, by an STRtree over prepared
// polygons, and answers with the sum of their numbers from 1. A polygon is a count of parts,
// a part a count of rings, and a ring a count of vertices; each count has those things after it.
// flags: -I$PEERS/include -L$PEERS/lib -Wl,-rpath,$PEERS/lib
#include <geos_c.h>

struct Zone {
  const GEOSPreparedGeometry *prepared;
  double number;
};

struct Query {
  GEOSContextHandle_t geos;
  double x, y;
  double sum;
};

GEOSGeometry *read_polygon(GEOSContextHandle_t geos, const double *&at) {
  std::vector<GEOSGeometry *> parts(*at++);
  for (auto &part : parts) {
    std::vector<GEOSGeometry *> rings(*at++);
    for (auto &ring : rings) {
      Numbers vertices(at + 1, at + 1 + 2 * size_t(*at));
      at += 1 + vertices.size();
      while (vertices.size() < 8) vertices.insert(vertices.end(), {vertices[0], vertices[1]});
      ring = GEOSGeom_createLinearRing_r(geos, GEOSCoordSeq_copyFromBuffer_r(geos, vertices.data(), vertices.size() / 2, 0, 0));
    }
    part = GEOSGeom_createPolygon_r(geos, rings[0], rings.data() + 1, rings.size() - 1);
  }
  return parts.size() == 1 ? parts[0] : GEOSGeom_createCollection_r(geos, GEOS_MULTIPOLYGON, parts.data(), parts.size());
}

int main(int, char **args) {
  const Numbers polygons = read_numbers(args[1]), places = read_numbers(args[2]);
  GEOSContextHandle_t geos = GEOS_init_r();
  GEOSSTRtree *tree = GEOSSTRtree_create_r(geos, 10);
  double number = 0;
  for (const double *at = polygons.data(); at < polygons.data() + polygons.size();) {
    GEOSGeometry *polygon = read_polygon(geos, at);
    GEOSSTRtree_insert_r(geos, tree, polygon, new Zone{GEOSPrepare_r(geos, polygon), ++number});
  }
  // Making the points is not timed.
  std::vector<GEOSGeometry *> points;
  for (size_t i = 0; i < places.size(); i += 2) points.push_back(GEOSGeom_createPointFromXY_r(geos, places[i], places[i + 1]));
  serve([&](Numbers &answers) {
    answers.resize(points.size());
    return seconds([&] {
      for (size_t i = 0; i < points.size(); i++) {
        Query query{geos, places[2 * i], places[2 * i + 1], 0};
        GEOSSTRtree_query_r(geos, tree, points[i], [](void *item, void *data) {
          auto zone = static_cast<Zone *>(item);
          auto query = static_cast<Query *>(data);
          if (GEOSPreparedIntersectsXY_r(query->geos, zone->prepared, query->x, query->y) == 1) query->sum += zone->number;
        }, &query);
        answers[i] = query.sum;
      }
    });
  });
}
