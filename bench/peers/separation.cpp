// Usage: POINTS POINTS POSES, in 3-D, with two matrices [R t] to a row of poses. Times the
// distance and nearest points of the two hulls by the fastest of FCL's two solvers and
// Bullet. It answers with the distances, the number of that method, and for the first tenth
// the least distance that any method finds.
// flags: -I/usr/include/eigen3 -I/usr/include/bullet -DBT_USE_DOUBLE_PRECISION -lfcl -lccd -lBulletCollision-float64 -lLinearMath-float64
#include <BulletCollision/CollisionShapes/btConvexHullShape.h>
#include <BulletCollision/NarrowPhaseCollision/btGjkPairDetector.h>
#include <BulletCollision/NarrowPhaseCollision/btPointCollector.h>
#include <BulletCollision/NarrowPhaseCollision/btVoronoiSimplexSolver.h>
#include <fcl/narrowphase/distance_request.h>
#include <fcl/narrowphase/distance_result.h>

#include "fcl_hull.h"

// The library has this compiled, and its header takes minutes.
namespace fcl {
template <typename S>
S distance(const CollisionGeometry<S> *, const Transform3<S> &, const CollisionGeometry<S> *, const Transform3<S> &,
           const DistanceRequest<S> &, DistanceResult<S> &);
}

int main(int, char **args) {
  Numbers first = read_numbers(args[1]), second = read_numbers(args[2]), numbers = read_numbers(args[3]);
  fcl::Convexd a = with_faces(first), b = with_faces(second);
  btConvexHullShape p(first.data(), first.size() / 3, 3 * sizeof(double)), q(second.data(), second.size() / 3, 3 * sizeof(double));
  p.setMargin(0), q.setMargin(0);
  std::vector<fcl::Transform3d> poses;
  std::vector<btTransform> frames;
  for (const double *m = numbers.data(); m < numbers.data() + numbers.size(); m += 12) {
    poses.push_back(fcl::Transform3d::Identity());
    for (int i = 0; i < 12; i++) poses.back().matrix()(i / 4, i % 4) = m[i];
    frames.emplace_back(btMatrix3x3(m[0], m[1], m[2], m[4], m[5], m[6], m[8], m[9], m[10]), btVector3(m[3], m[7], m[11]));
  }
  auto round = [&](Numbers &answers, int method, size_t count) {
    answers.assign(count + 1, method);
    fcl::DistanceRequestd request(true);
    request.gjk_solver_type = method == 0 ? fcl::GST_LIBCCD : fcl::GST_INDEP;
    btVoronoiSimplexSolver simplex;
    btGjkPairDetector detector(&p, &q, &simplex, nullptr);
    return seconds([&] {
      for (size_t i = 0; i < count; i++) {
        if (method < 2) {
          fcl::DistanceResultd result;
          answers[i] = fcl::distance<double>(&a, poses[2 * i], &b, poses[2 * i + 1], request, result);
        } else {
          btGjkPairDetector::ClosestPointInput input;
          btPointCollector result;
          input.m_transformA = frames[2 * i], input.m_transformB = frames[2 * i + 1];
          detector.getClosestPoints(input, result, nullptr);
          answers[i] = result.m_distance;
        }
      }
    });
  };
  std::pair<double, int> best(INFINITY, 0);
  Numbers least(poses.size() / 20, INFINITY);
  for (int turn = 0; turn < 9; turn++) {
    Numbers answers;
    best = std::min(best, {round(answers, turn % 3, least.size()), turn % 3});
    for (size_t i = 0; i < least.size(); i++) least[i] = std::min(least[i], answers[i]);
  }
  serve([&](Numbers &answers) {
    double took = round(answers, best.second, poses.size() / 2);
    answers.insert(answers.end(), least.begin(), least.end());
    return took;
  });
}
