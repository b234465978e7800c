#include <fcl/geometry/shape/convex.h>
extern "C" {
#include <libqhull_r/qhull_ra.h>
}

// With its faces, FCL climbs along the hull's edges.
fcl::Convexd with_faces(Numbers points) {
  auto vertices = std::make_shared<std::vector<fcl::Vector3d>>();
  for (size_t i = 0; i < points.size(); i += 3) vertices->emplace_back(points[i], points[i + 1], points[i + 2]);
  qhT state, *qh = &state;
  char options[] = "qhull Qt";
  qh_zero(qh, stderr);
  if (qh_new_qhull(qh, 3, vertices->size(), points.data(), false, options, nullptr, stderr)) std::exit(1);
  auto faces = std::make_shared<std::vector<int>>();
  facetT *facet;
  vertexT *vertex, **vertexp;
  FORALLfacets {
    faces->push_back(3);
    setT *corners = qh_facet3vertex(qh, facet);
    FOREACHvertex_(corners) faces->push_back(qh_pointid(qh, vertex->point));
    qh_settempfree(qh, &corners);
  }
  return fcl::Convexd(vertices, faces->size() / 4, faces, true);
}
