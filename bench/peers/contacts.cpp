// Usage: HULLS VERTICES POSES, in 3-D, with so many vertices to a hull and one matrix [R t] for each. Times all
// the contacts by FCL's dynamic tree, with the faster of its two solvers. It answers with their count, and with
// the sum of the products of their numbers from 1.
// flags: -I/usr/include/eigen3 -lfcl -lccd -loctomap -loctomath
#include <fcl/broadphase/broadphase_dynamic_AABB_tree.h>
#include <fcl/narrowphase/collision_request.h>
#include <fcl/narrowphase/collision_result.h>

#include "fcl_hull.h"

// The library has this compiled, and its header takes minutes.
namespace fcl {
template <typename S>
std::size_t collide(const CollisionObject<S> *, const CollisionObject<S> *, const CollisionRequest<S> &, CollisionResult<S> &);
}

struct Contacts {
  fcl::CollisionRequestd request;
  double count = 0, sum = 0;
};

double number_of(fcl::CollisionObjectd *part) { return reinterpret_cast<size_t>(part->getUserData()); }

bool test_pair(fcl::CollisionObjectd *a, fcl::CollisionObjectd *b, void *data) {
  auto contacts = static_cast<Contacts *>(data);
  fcl::CollisionResultd result;
  if (fcl::collide<double>(a, b, contacts->request, result) > 0) {
    contacts->count++;
    contacts->sum += number_of(a) * number_of(b);
  }
  return false;
}

int main(int, char **args) {
  const Numbers points = read_numbers(args[1]), poses = read_numbers(args[3]);
  const size_t numbers = 3 * std::stoul(args[2]);
  std::vector<fcl::CollisionObjectd *> parts;
  for (size_t i = 0; i < poses.size() / 12; i++) {
    Numbers vertices(points.begin() + i * numbers, points.begin() + (i + 1) * numbers);
    fcl::Transform3d pose = fcl::Transform3d::Identity();
    for (int j = 0; j < 12; j++) pose.matrix()(j / 4, j % 4) = poses[12 * i + j];
    parts.push_back(new fcl::CollisionObjectd(std::make_shared<fcl::Convexd>(with_faces(vertices)), pose));
    parts.back()->setUserData(reinterpret_cast<void *>(i + 1));
  }
  fcl::DynamicAABBTreeCollisionManagerd scene;
  scene.registerObjects(parts);
  scene.setup();

  auto round = [&](Numbers &answers, fcl::GJKSolverType solver) {
    Contacts contacts;
    contacts.request.gjk_solver_type = solver;
    double took = seconds([&] { scene.collide(&contacts, test_pair); });
    answers = {contacts.count, contacts.sum};
    return took;
  };
  std::pair<double, fcl::GJKSolverType> best(INFINITY, fcl::GST_LIBCCD);
  for (int turn = 0; turn < 6; turn++) {
    Numbers answers;
    auto solver = turn % 2 ? fcl::GST_LIBCCD : fcl::GST_INDEP;
    best = std::min(best, {round(answers, solver), solver});
  }
  serve([&](Numbers &answers) { return round(answers, best.second); });
}
