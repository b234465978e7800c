// Usage: POINTS POINTS POSES distance|overlap, in 3-D, with two matrices [R t] to a row of poses. Times coal's
// signed distance of the two hulls, or its test for a collision. Each query starts from the answer before.
// flags: -I$PEERS/include -I$PEERS/include/eigen3 -L$PEERS/lib -Wl,-rpath,$PEERS/lib -lcoal -march=x86-64
#include <coal/collision.h>
#include <coal/distance.h>
#include <coal/shape/geometric_shapes.h>

// With its edges, coal climbs to a support point.
coal::ConvexBase *hull_of(const Numbers &points) {
  auto vertices = std::make_shared<std::vector<coal::Vec3s>>();
  for (size_t i = 0; i < points.size(); i += 3) vertices->emplace_back(points[i], points[i + 1], points[i + 2]);
  coal::ConvexBase *hull = coal::ConvexBase::convexHull(vertices, vertices->size(), true, "Qt");
  hull->computeLocalAABB();
  return hull;
}

int main(int, char **args) {
  coal::ConvexBase *a = hull_of(read_numbers(args[1])), *b = hull_of(read_numbers(args[2]));
  Numbers numbers = read_numbers(args[3]);
  std::vector<coal::Transform3s> poses;
  for (const double *m = numbers.data(); m < numbers.data() + numbers.size(); m += 12) {
    coal::Matrix3s turn;
    turn << m[0], m[1], m[2], m[4], m[5], m[6], m[8], m[9], m[10];
    poses.emplace_back(turn, coal::Vec3s(m[3], m[7], m[11]));
  }
  bool only_overlap = std::string(args[4]) == "overlap";

  coal::ComputeDistance distance(a, b);
  coal::DistanceRequest distance_request;
  distance_request.gjk_initial_guess = coal::GJKInitialGuess::CachedGuess;
  coal::DistanceResult gap;

  coal::ComputeCollision collide(a, b);
  coal::CollisionRequest collision_request(coal::NO_REQUEST, 1);
  collision_request.gjk_initial_guess = coal::GJKInitialGuess::CachedGuess;
  collision_request.distance_upper_bound = 0; // stops at the first plane that parts the hulls
  coal::CollisionResult contact;

  serve([&](Numbers &answers) {
    answers.resize(poses.size() / 2);
    return seconds([&] {
      for (size_t i = 0; i < answers.size(); i++) {
        if (only_overlap) {
          contact.clear();
          answers[i] = collide(poses[2 * i], poses[2 * i + 1], collision_request, contact) > 0;
          collision_request.updateGuess(contact);
        } else {
          gap.clear();
          answers[i] = distance(poses[2 * i], poses[2 * i + 1], distance_request, gap);
          distance_request.updateGuess(gap);
        }
      }
    });
  });
}
